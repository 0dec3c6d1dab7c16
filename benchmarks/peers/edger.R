# One edgeR fit of each of the four colorectal studies: one bootstrap replicate.
suppressMessages(library(edgeR))
folder <- commandArgs(TRUE)[1]
sheet <- read.csv(file.path(folder, "samples.csv"))
studies <- lapply(split(sheet, sheet$study), function(own) {
  counts <- as.matrix(read.csv(file.path(folder, paste0(own$study[1], ".csv.gz")), row.names = 1))[, own$sample]
  list(counts = counts[rowSums(counts) >= 100, ], design = model.matrix(~ I(own$group == "Cancer")))
})
seconds <- system.time(for (study in studies) {
  y <- estimateDisp(calcNormFactors(DGEList(study$counts)), study$design)
  glmLRT(glmFit(y, study$design))
})
cat(seconds[["elapsed"]], "\n")
