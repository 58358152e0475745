# Writes resources/data from R's gstat and sp packages. Run from the repository's root.
suppressMessages({
  library(sf)
  library(sp)
})
data(jura, package = "gstat")
data(meuse, package = "sp")

swiss <- function(table) {
  st_coordinates(st_transform(st_as_sf(table, coords = c("long", "lat"), crs = 4326), 2056))
}

units_of <- function(metals) setNames(as.list(rep("mg/kg", length(metals))), paste0(metals, "_unit"))

jura <- rbind(cbind(jura.pred, set = "prediction"), cbind(jura.val, set = "validation"))
xy <- round(swiss(jura), 1)
columns <- c("Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn", "Landuse", "Rock", "set")
write.csv(
  data.frame(site = seq_len(nrow(jura)), x = xy[, 1], y = xy[, 2], jura[columns], units_of(columns[1:7])),
  "resources/data/jura.csv", row.names = FALSE, quote = FALSE
)

# The study area is the union of the survey's 50 m grid, with its steps smoothed away.
nodes <- st_sfc(st_multipoint(swiss(jura.grid)), crs = 2056)
area <- st_simplify(st_buffer(st_buffer(nodes, 150, nQuadSegs = 4), -90), dTolerance = 15)
st_write(
  st_sf(name = "Jura study area", geometry = area), "resources/data/jura_area.geojson",
  delete_dsn = TRUE, quiet = TRUE, layer_options = "COORDINATE_PRECISION=0"
)

columns <- c("x", "y", "cadmium", "copper", "lead", "zinc", "elev", "dist", "om")
write.csv(data.frame(meuse[columns], units_of(columns[3:6])), "resources/data/meuse.csv", row.names = FALSE, quote = FALSE, na = "")
