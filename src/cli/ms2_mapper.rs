use std::io;
use std::path::PathBuf;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::error::Result;
use crate::files::output::{STDOUT, Sink};
use crate::mapping;
use crate::spectra::mgf::{self, Heading};
use crate::spectra::{Spectrum, Want};
use crate::tables::check_run;
use crate::tables::features::{self, TimeUnit};
use crate::tables::precursors::Precursor;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Ms2Mapper {
    #[command(flatten)]
    #[serde(flatten)]
    run: RunFile,
    /// The run's features, from feature-finder, Dinosaur or biosaur2
    #[arg(long, value_name = "FILE")]
    features: PathBuf,
    /// The precursors table; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    /// Also write each spectrum once for every candidate ion, as MGF
    #[arg(long, value_name = "FILE")]
    mgf: Option<PathBuf>,
    /// The unit of time in another program's table
    #[arg(long, default_value = "auto", value_name = "UNIT")]
    rt_unit: TimeUnit,
    #[command(flatten)]
    #[serde(flatten)]
    settings: mapping::Settings,
}

impl Program for Ms2Mapper {
    const NAME: &str = "ms2-mapper";
    const ABOUT: &str =
        "Lists, for each MS2 spectrum, the features that were in its isolation window";
    const EXAMPLE: &str = "ms2-mapper A1.mzML --features features.tsv -o precursors.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        vec![&self.run.path, &self.features]
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        [&self.output].into_iter().chain(&self.mgf).collect()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let name = self.run.name(job);
        let run = job.spectra(
            &self.run.path,
            if self.mgf.is_some() {
                Want::Ms2
            } else {
                Want::Ms2Headers
            },
        )?;
        let end = run
            .ms2
            .iter()
            .filter_map(|spectrum| spectrum.rt)
            .reduce(f64::max);
        let table = features::read(&self.features, self.rt_unit, end)?;
        if table.named {
            check_run(&table.run, &name).map_err(|error| error.in_file(&self.features))?;
        }
        if table.in_seconds {
            job.notes.info("the features' times are taken as seconds");
        }
        let precursors = mapping::map(
            &run.ms2,
            &table.features,
            &name,
            &self.settings,
            &mut job.notes,
        );
        job.notes.info(format!(
            "{} candidate ions for {} MS2 spectra",
            precursors.len(),
            run.ms2.len()
        ));
        if let Some(path) = &self.mgf {
            job.outputs
                .write(path, |sink| Ok(write_mgf(sink, &run.ms2, &precursors)?))?;
        }
        job.outputs.table(&self.output, &precursors)?;
        job.leave((table, precursors));
        Ok(())
    }
}

fn write_mgf(sink: Sink, ms2: &[Spectrum], precursors: &[Precursor]) -> io::Result<()> {
    let by_id: FxHashMap<&str, &Spectrum> = ms2
        .iter()
        .map(|spectrum| (&*spectrum.id, spectrum))
        .collect();
    let entry = |row: &Precursor| {
        let spectrum = by_id[&*row.spectrum_id];
        let title = format!("{} rank={}", row.spectrum_id, row.rank);
        let Precursor {
            scan,
            mz,
            charge,
            rt,
            feature_id,
            ..
        } = *row;
        mgf::format(
            &Heading {
                title: &title,
                scan,
                mz,
                charge,
                polarity: spectrum.polarity,
                rt,
                feature_id,
            },
            &spectrum.peaks,
        )
    };
    for batch in precursors.chunks(2048) {
        let entries: Vec<Vec<u8>> = batch.par_iter().map(entry).collect::<io::Result<_>>()?;
        entries.iter().try_for_each(|entry| sink.write_all(entry))?;
    }
    Ok(())
}
