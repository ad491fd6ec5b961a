# Every case at the paper's size, in about 40 minutes.
template: paper
scale: full
max_seconds: 300
budget: 2300
