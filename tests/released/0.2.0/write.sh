#!/usr/bin/env bash
# The commands with which cfst 0.2.0 wrote the files of this folder.
set -euo pipefail
cfst() { python -m cfst "$@"; }

cfst ingest columns.csv --dry-run --map map.toml --write-map written-map.toml
cfst ingest columns.csv --map map.toml
cfst ingest bending.csv
cfst calibrate stub.toml --where "not bending" --folds 2 --bootstrap 0 --out fit && mv fit/fitted.toml fitted-stub.toml
cfst calibrate ec4 --fit confinement --folds 2 --bootstrap 0 --out fit && mv fit/fitted.toml fitted-ec4.toml
models=(--model ec4 --model "aisc360:name=AISC" --model fitted-stub.toml --model fitted-ec4.toml)
cfst baseline baseline.json --curation curation.toml "${models[@]}"
cfst validate --curation curation.toml "${models[@]}" --focus "study != 'Invented 2006'" \
    --units us --seed 3 --figures none --out run
cfst export --curation curation.toml --out export.csv
cfst validate reference --db reference.db --model ec4 --figures none --reliability none --out real

mkdir report reference
mv run/{manifest.json,predictions.csv,summary.csv} report
mv real/{manifest.json,summary.csv} reference
rm -r fit run real reference.db
# The database records where each file was. Only that folder's name is changed.
python -c "
import sqlite3
database = sqlite3.connect('cfst.db', isolation_level=None)
database.execute(\"UPDATE sources SET path = '/study/' || name || '.csv'\")
database.execute('VACUUM')"
mv cfst.db database.sqlite
