include { image } from './common'

// For the modules' tests: a simulated study, with what `mzsteps run` makes of it in `results`.
process EXAMPLE {
    conda "${moduleDir}/featurefinder/environment.yml"
    container "${image(task.ext.image)}"

    input:
    val options

    output:
    path 'study'

    script:
    """
    mzsteps simulate --runs 2 --minutes 1 ${options} --output study
    cd study
    mzsteps run --params params.yaml --output results
    if [ -e proteins.fasta ]; then
        db-build proteins.fasta --output results/peptides.db
    else
        sed 's/^TITLE=/NAME=/' results/runs/A1/spectra.mgf > library.mgf
        mzsteps run --params params.yaml --library library.mgf --output results
    fi
    """
}
