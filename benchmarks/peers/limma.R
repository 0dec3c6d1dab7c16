# 3,000 bare limma fits: what 1,000 bootstrap replicates of the three mouse tissues need at the least.
suppressMessages(library(limma))
folder <- commandArgs(TRUE)[1]
sheet <- read.csv(file.path(folder, "samples.csv"))
studies <- lapply(split(sheet, sheet$study), function(own) {
  values <- read.csv(file.path(folder, paste0(own$study[1], ".csv")), row.names = 1)
  list(values = as.matrix(values)[, own$sample], design = model.matrix(~ I(own$group == "LCAD")))
})
seconds <- system.time(for (i in 1:1000) for (study in studies) eBayes(lmFit(study$values, study$design)))
cat(seconds[["elapsed"]], "\n")
