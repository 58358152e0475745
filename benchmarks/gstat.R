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

# With depth: a quadratic trend downwards, and depth stretched by the factor that best predicts the other holes.
in_depth <- function(stretch, known, wanted) {
  placed <- function(rows) {
    own <- transform(table[rows, ], down = depth * stretch)
    coordinates(own) <- ~ x + y + down
    own
  }
  trend <- z ~ depth + I(depth^2)
  tryCatch({
    fitted <- suppressWarnings(fit.variogram(variogram(trend, placed(known)), vgm(c("Sph", "Exp"))))
    krige(trend, placed(known), placed(wanted), fitted, debug.level = 0)$var1.pred
  }, error = function(e) rep(NA, sum(wanted)))
}
held_out_in_depth <- function(fold) {
  inner_error <- function(stretch) {
    sum(sapply(0:2, function(third) {
      wanted <- table$fold != fold & table$fold %% 3 == third
      sum((in_depth(stretch, table$fold != fold & !wanted, wanted) - table$z[wanted])^2)
    }))
  }
  stretches <- diff(range(table$x)) * 10^seq(-3, 0, 0.5)
  best <- stretches[which.min(sapply(stretches, inner_error))]
  replace(numeric(nrow(table)), table$fold == fold, in_depth(best, table$fold != fold, table$fold == fold))
}
automatic <- function() {
  Reduce(`+`, lapply(sort(unique(table$fold[table$fold >= 0])), if (has_depth) held_out_in_depth else held_out))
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
