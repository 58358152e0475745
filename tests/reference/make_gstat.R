# Writes the gstat_*.csv files beside it. Run from the repository's root: Rscript tests/reference/make_gstat.R
suppressMessages({
  library(sp)
  library(gstat)
})
save <- function(table, name) {
  numeric <- vapply(table, is.double, TRUE)
  table[numeric] <- lapply(table[numeric], signif, 12)
  write.csv(table, sprintf("tests/reference/gstat_%s.csv", name), row.names = FALSE, quote = FALSE, na = "")
}
stack <- function(cases, rows) do.call(rbind, Map(function(name, case) cbind(case = name, rows(case)), names(cases), cases))

meuse <- read.csv("resources/data/meuse.csv")
coordinates(meuse) <- ~ x + y
# Cell centres, row by row from the top left, of 500 m cells over 178600..181600, 329700..333700.
cells <- expand.grid(x = seq(178850, 181350, 500), y = seq(333450, 329950, -500))
coordinates(cells) <- ~ x + y

spherical <- vgm(0.59, "Sph", 900, 0.05)
nested <- vgm(0.3, "Exp", 1500 / 3, add.to = vgm(0.25, "Sph", 400, 0.05))
anisotropic <- vgm(0.4, "Exp", 1800 / 3, anis = c(40, 0.25), add.to = vgm(0.2, "Sph", 700, 0.05, anis = c(120, 0.5)))
block <- expand.grid(x = c(-1.5, -0.5, 0.5, 1.5) * 125, y = c(-1.5, -0.5, 0.5, 1.5) * 125)

cases <- list(
  global = list(model = spherical),
  simple = list(model = spherical, beta = 5.9),
  local = list(model = spherical, nmax = 16),
  simple_local = list(model = spherical, beta = 5.9, nmax = 16),
  radius = list(model = spherical, maxdist = 600),
  nearest_in_radius = list(model = spherical, maxdist = 600, nmax = 10),
  block = list(model = spherical, block = block),
  block_local = list(model = nested, block = block, nmax = 24),
  nested = list(model = nested),
  anisotropic = list(model = anisotropic),
  anisotropic_local = list(model = anisotropic, nmax = 20),
  # gstat has no infinite range: 1e12 stands in.
  zonal = list(model = vgm(0.2, "Sph", 1e12, anis = c(30, 5e-10), add.to = spherical)),
  gaussian = list(model = vgm(0.55, "Gau", 800 / sqrt(3), 0.1)),
  matern = list(model = vgm(0.6, "Mat", 250, 0.05, kappa = 1.5)),
  matern_tabulated = list(model = vgm(0.6, "Mat", 300, 0.02, kappa = 0.8)),
  no_nugget = list(model = vgm(0.6, "Exp", 400)),
  power = list(model = vgm(0.004, "Pow", 0.7, 0.03)),
  linear_local = list(model = vgm(0.0006, "Lin", 0, 0.05), nmax = 16),
  error = list(model = vgm(0.59, "Sph", 900, 0.03, Err = 0.02))
)
kriged <- function(case, formula = log(zinc) ~ 1) {
  result <- do.call(krige, c(list(formula, meuse, cells, debug.level = 0), case))
  data.frame(estimate = result$var1.pred, variance = result$var1.var)
}
save(stack(cases, kriged), "kriging")

validated <- function(case) {
  result <- do.call(krige.cv, c(list(log(zinc) ~ 1, meuse, verbose = FALSE), case))
  data.frame(predicted = result$var1.pred, variance = result$var1.var)
}
folds <- list(folds = list(model = spherical, nfold = rep(1:5, 31)))
save(stack(c(cases[c("global", "simple", "local")], folds), validated), "validation")

edges <- seq(0, 1500, 100)
two <- gstat(gstat(NULL, "zinc", log(zinc) ~ 1, meuse), "lead", log(lead) ~ 1, meuse)
variograms <- list(
  matheron = variogram(log(zinc) ~ 1, meuse, boundaries = edges),
  cressie = variogram(log(zinc) ~ 1, meuse, boundaries = edges, cressie = TRUE),
  directional = variogram(log(zinc) ~ 1, meuse, boundaries = edges, alpha = c(0, 45, 90, 135), tol.hor = 22.5),
  cross = subset(variogram(two, boundaries = edges), id == "zinc.lead"),
  cross_directional = subset(variogram(two, boundaries = edges, alpha = 40, tol.hor = 30), id == "zinc.lead")
)
save(stack(variograms, function(v) data.frame(azimuth = v$dir.hor, distance = v$dist, pairs = v$np, gamma = v$gamma)), "variograms")

fits <- list(spherical = vgm(0.6, "Sph", 900, 0.05), exponential = vgm(0.6, "Exp", 400, 0.05))
save(stack(fits, function(start) {
  fit <- fit.variogram(variograms$matheron, start)
  data.frame(nugget = fit$psill[1], sill = fit$psill[2], range = fit$range[2], squares = attr(fit, "SSErr"))
}), "fits")

# Trends. The drift is a raster's value under each point: 250 m cells over the grid above.
drift <- function(xy) sin(floor((xy[, 1] - 178600) / 250) / 3) + cos(floor((333700 - xy[, 2]) / 250) / 5)
meuse$drift <- drift(coordinates(meuse))
cells$drift <- drift(coordinates(cells))
for (name in c("meuse", "cells")) {
  points <- get(name)
  points$u <- (points$x - 180000) / 1000
  points$v <- (points$y - 331700) / 1000
  assign(name, points)
}
trends <- list(
  drift = list(log(zinc) ~ drift, list()),
  drift_local = list(log(zinc) ~ drift, list(nmax = 30)),
  linear = list(log(zinc) ~ u + v, list()),
  quadratic = list(log(zinc) ~ u + v + I(u^2) + I(u * v) + I(v^2), list()),
  quadratic_local = list(log(zinc) ~ u + v + I(u^2) + I(u * v) + I(v^2), list(nmax = 40))
)
result <- stack(trends, function(case) kriged(c(list(model = spherical), case[[2]]), case[[1]]))

# Local means in an ellipse of 2500 by 900 at azimuth 35, with simple kriging of the residuals.
local_mean <- function(at, data) {
  apply(coordinates(at), 1, function(point) {
    east <- data$x - point[1]
    north <- data$y - point[2]
    turn <- 35 * pi / 180
    inside <- ((east * sin(turn) + north * cos(turn)) / 2500)^2 + ((east * cos(turn) - north * sin(turn)) / 900)^2 <= 1
    mean(log(data$zinc)[if (any(inside)) inside else TRUE])
  })
}
around_means <- function(data, at) {
  data$residual <- log(data$zinc) - local_mean(data, data)
  found <- krige(residual ~ 1, data, at, spherical, beta = 0, debug.level = 0)
  data.frame(estimate = found$var1.pred + local_mean(at, data), variance = found$var1.var)
}
left_out <- do.call(rbind, lapply(1:25, function(row) around_means(meuse[-row, ], meuse[row, ])))
drift_left_out <- setNames(head(krige.cv(log(zinc) ~ drift, meuse, spherical, verbose = FALSE)@data[1:2], 25), names(left_out))
save(rbind(
  result, cbind(case = "local_means", around_means(meuse, cells)),
  cbind(case = "local_means_left_out", left_out), cbind(case = "drift_left_out", drift_left_out)
), "trends")

# Cokriging. In the cases with gaps, zinc lacks every third row and lead every fifth.
cokriged <- function(case) {
  rows <- function(step) if (isTRUE(case$gaps)) seq_len(155) %% step != 0 else TRUE
  both <- NULL
  for (item in list(list("zinc", 3, 5.9), list("lead", 5, 4.8))) {
    both <- gstat(
      both, item[[1]], as.formula(sprintf("log(%s) ~ 1", item[[1]])), meuse[rows(item[[2]]), ],
      nmax = if (is.null(case$nmax)) Inf else case$nmax, beta = if (isTRUE(case$simple)) item[[3]]
    )
  }
  both <- gstat(both, "zinc", model = vgm(0.59, "Sph", 900, 0.05))
  both <- gstat(both, "lead", model = vgm(0.52, "Sph", 900, 0.06))
  both <- gstat(both, c("zinc", "lead"), model = vgm(0.53, "Sph", 900, 0.04))
  found <- predict(both, cells, debug.level = 0)
  data.frame(zinc = found$zinc.pred, lead = found$lead.pred, zinc_variance = found$zinc.var, lead_variance = found$lead.var)
}
save(stack(list(
  global = list(), gaps = list(gaps = TRUE), gaps_local = list(gaps = TRUE, nmax = 12),
  gaps_simple = list(gaps = TRUE, simple = TRUE)
), cokriged), "cokriging")

# A coregionalization of Jura's standardized logs, with given ranges.
jura <- read.csv("resources/data/jura.csv")
metals <- c("Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn")
jura[metals] <- scale(log(jura[metals]))
coordinates(jura) <- ~ x + y
seven <- Reduce(function(g, metal) gstat(g, metal, as.formula(paste(metal, "~ 1")), jura), metals, NULL)
start <- vgm(0.4, "Sph", 1300, add.to = vgm(0.4, "Sph", 200, 0.2))
fitted <- fit.lmc(variogram(seven, boundaries = edges), seven, start, fit.method = 7)$model
save(do.call(rbind, Map(function(id, model) {
  data.frame(id = id, nugget = model$psill[1], short = model$psill[2], long = model$psill[3])
}, names(fitted), fitted)), "coregionalization")

# Three dimensions. Every fifth Meuse site is a hole of 2 to 5 samples, at uneven depths.
hole <- rep(seq(1, 155, 5), 2 + seq_len(31) %% 4)
depth <- unlist(lapply(split(hole, hole), function(own) cumsum(0.2 + 0.1 * ((own + seq_along(own)) %% 5))))
holes <- data.frame(coordinates(meuse)[hole, ], depth, z = log(meuse$zinc[hole]) - 0.5 * depth + sin(7 * hole * depth) / 3)
save(holes, "holes")
holes <- read.csv("tests/reference/gstat_holes.csv")
coordinates(holes) <- ~ x + y + depth
# The centres of the layers 0, 0.5, 1, 2.
volume <- expand.grid(x = seq(178850, 181350, 500), y = seq(333450, 329950, -500), depth = c(0.25, 0.75, 1.5))
coordinates(volume) <- ~ x + y + depth
flat <- vgm(0.59, "Sph", 900, 0.05, anis = c(0, 0, 0, 1, 1.5 / 900))
turned <- vgm(0.3, "Exp", 1800 / 3, anis = c(40, 0, 0, 0.25, 4 / 1800), add.to = flat)
in_depth <- list(
  ordinary = list(model = flat),
  simple = list(model = flat, beta = 5.4),
  nested = list(model = turned),
  # A range of 1e13 stands in for infinity.
  profile = list(model = vgm(0.4, "Exp", 1e13, anis = c(0, 0, 0, 1, 2 / 1e13), add.to = flat)),
  round = list(model = vgm(0.59, "Sph", 900, 0.05)),
  block = list(model = flat, block = expand.grid(x = c(-125, 125), y = c(-125, 125), z = c(-3, -1, 1, 3) / 16))
)
layered <- function(case) {
  found <- do.call(krige, c(list(z ~ 1, holes, volume, debug.level = 0), case))
  data.frame(estimate = found$var1.pred, variance = found$var1.var)
}
whole_holes <- krige.cv(z ~ 1, holes, turned, nfold = match(hole, unique(hole)), verbose = FALSE)
save(rbind(stack(in_depth, layered), data.frame(case = "whole_holes", estimate = whole_holes$var1.pred, variance = whole_holes$var1.var)), "depth")
