#!/usr/bin/env bash
# Takes the figures of docs/background/performance.md: benchmarks/run.sh FOLDER PART...
# FOLDER gets the full results and the plans, and lets an interrupted part resume.
# W2BLP_PUBLISHED must name a clone of the authors' data.
set -euo pipefail
results=$(dirname "$0")/results
folder=$1
shift
mkdir -p "$folder"

bench() {
  w2blp bench "$@" -o "$folder/$part.jsonl" --plans "$folder/plans" --csv "$results/$part.csv"
}

w2blp solve paper-N25M5D10-q70-s1 >/dev/null # compiles the search, if need be
for part in "$@"; do
  case $part in
  paper) bench 'N*' --gap paper --time-limit 600 ;;
  tenth) bench 'N[25]00M*_4-*' --gap 1e-3 ;;
  yahara) for gap in 2e-4 1e-4 1e-6; do bench 'yahara-*' --gap $gap --whole-process; done ;;
  families) bench '*-N300M60*' 'capacitated-N200*' '*-N5000M*' --gap 0.01 --whole-process ;;
  sizes) bench 'paper-N*' --gap 0.01 --whole-process ;;
  cbc) bench N{50M5D20,50M10D10,100M10D50,100M20D20}_4-q70 yahara-q70-k10 --method auto,reduced --whole-process ;;
  gurobi)
    bench 'N25M*'
    bench 'N25M*' --method reduced --solver gurobipy --threads 2
    ;;
  *) echo "unknown part: $part" >&2 && exit 2 ;;
  esac
done
