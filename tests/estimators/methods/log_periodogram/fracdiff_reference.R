# Prints the values in test_regression.py: Rscript fracdiff_reference.R (fracdiff 1.5).
library(fracdiff)
x <- cumsum(sin((1:333)^2))
print(unlist(fdGPH(x, 0.5)[1:2]), digits = 12)
print(unlist(fdGPH(x, 0.8)[1:2]), digits = 12)
print(unlist(fdSperio(x, 0.5, 0.9)[1:2]), digits = 12)
print(unlist(fdSperio(x, 0.7, 0.6)[1:2]), digits = 12)
