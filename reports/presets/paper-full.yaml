# Every case at the paper's size, in about 50 minutes.
template: paper
scale: full
max_seconds: 300
budget: 3000
