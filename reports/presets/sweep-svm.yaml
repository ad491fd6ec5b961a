# Test accuracy over the soft margin and the number of kernels.
template: sweep
title: Tuning the multiple-kernel SVM
family: svm
methods: [afbf-fast]
measure: balanced_accuracy
grid:
  C: "0.01:100:5:log"
  m: [1, 3, 5]
