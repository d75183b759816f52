# Unpacks a .tar.xz file with R alone, since a Mac may have no xz program.
#
#   Rscript tools/unpack.R archive folder

paths <- commandArgs(trailingOnly = TRUE)
quit(status = utils::untar(paths[1L], exdir = paths[2L], tar = "internal"))
