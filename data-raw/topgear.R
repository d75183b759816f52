# Makes data/topgear.rda. See ?topgear for the origin of the file.
topgear <- utils::read.csv("inst/extdata/topgear.csv")
rownames(topgear) <- paste(topgear$Make, topgear$Model)
save(topgear, file = "data/topgear.rda", compress = "xz", version = 2L)
