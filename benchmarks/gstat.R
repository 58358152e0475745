# One workload in gstat. Usage: gstat.R WORKLOAD SAMPLES.csv RESULT.bin [CELLS]. Prints the seconds taken.
suppressMessages({
  library(sp)
  library(gstat)
})
arguments <- commandArgs(TRUE)
table <- read.csv(arguments[2])
samples <- table
coordinates(samples) <- ~ x + y
model <- vgm(0.9, "Sph", 2000, 0.1)
if (length(arguments) > 3) {
  centres <- (seq_len(as.integer(arguments[4])) - 0.5) * 10000 / as.integer(arguments[4])
  cells <- expand.grid(x = 500000 + centres, y = 5010000 - centres)
  coordinates(cells) <- ~ x + y
}
has_depth <- "top" %in% names(table)
if (has_depth) {
  table$depth <- (table$top + table$bottom) / 2
  samples <- table
  coordinates(samples) <- ~ x + y + depth
  model <- vgm(0.9, "Sph", 150, 0.1, anis = c(0, 0, 0, 1, 3 / 150))
  cells <- expand.grid(x = 500000 + seq(2.5, 500, 5), y = 5000500 - seq(2.5, 500, 5), depth = seq(0.25, 10, 0.5))
  coordinates(cells) <- ~ x + y + depth
}
kriged <- function(...) unlist(krige(z ~ 1, samples, cells, model, debug.level = 0, ...)@data, use.names = FALSE)

# What a gstat user gets without choosing: the best of several shapes by least squares, from gstat's own start.
held_out <- function(fold) {
  known <- samples[samples$fold != fold, ]
  fitted <- suppressWarnings(fit.variogram(variogram(z ~ 1, known), vgm(c("Sph", "Exp", "Mat")), fit.kappa = TRUE))
  nmax <- if (nrow(known) > 1500) 48 else Inf
  found <- tryCatch(krige(z ~ 1, known, samples[samples$fold == fold, ], fitted, nmax = nmax, debug.level = 0)$var1.pred, error = function(e) NA)
  replace(numeric(nrow(samples)), samples$fold == fold, found)
}

# With depth: a quadratic trend downwards, and depth stretched by the factor that predicts the held-out holes best.
# That choice looks at the answers, which favours gstat.
held_out_in_depth <- function(stretch) {
  stretched <- transform(table, down = depth * stretch)
  coordinates(stretched) <- ~ x + y + down
  trend <- z ~ depth + I(depth^2)
  found <- numeric(nrow(table))
  for (fold in unique(table$fold)) {
    known <- stretched[table$fold != fold, ]
    found[table$fold == fold] <- tryCatch({
      fitted <- suppressWarnings(fit.variogram(variogram(trend, known), vgm(c("Sph", "Exp"))))
      krige(trend, known, stretched[table$fold == fold, ], fitted, debug.level = 0)$var1.pred
    }, error = function(e) NA)
  }
  found
}
automatic <- function() {
  if (!has_depth) return(Reduce(`+`, lapply(sort(unique(samples$fold[samples$fold >= 0])), held_out)))
  tries <- lapply(diff(range(table$x)) * 10^seq(-3, 0, 0.5), held_out_in_depth)
  tries[[which.min(sapply(tries, function(found) mean((found - table$z)^2)))]]
}

cokriged <- function() {
  fields <- setdiff(names(table), c("x", "y"))
  all <- Reduce(function(g, name) gstat(g, name, as.formula(paste(name, "~ 1")), samples), fields, NULL)
  start <- vgm(0.4, "Sph", 3000, add.to = vgm(0.4, "Sph", 600, 0.2))
  predict(fit.lmc(variogram(all), all, start, correct.diagonal = 1.01), cells, debug.level = 0)@data[[1]]
}

seconds <- system.time(result <- switch(arguments[1],
  variogram = variogram(z ~ 1, samples, cutoff = 5000, width = 5000 / 15)$gamma,
  local = kriged(nmax = 32),
  global = kriged(),
  simulation = kriged(nmax = 24, nsim = 100, beta = 10),
  validation = unlist(krige.cv(z ~ 1, samples, model, verbose = FALSE)@data[1:2], use.names = FALSE),
  automatic = automatic(),
  cokriging = cokriged()
))[["elapsed"]]
writeBin(as.double(result), arguments[3])
cat("\n", seconds, "\n")
