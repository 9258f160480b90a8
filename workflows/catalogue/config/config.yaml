samples: samples.tsv
fasta: ../data/proteins.fasta
output: ../results
db-build:
  enzyme: trypsin
