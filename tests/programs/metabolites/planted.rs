//! Writes a consensus table and a sample sheet whose truth the test knows.

use crate::support::{Folder, Row};

pub const QUANT: &str = "metabolite-quant consensus.csv --samples samples.csv \
                         --summary summary.json -o metabolites.tsv";
/// Of every planted peak, in minutes.
pub const WIDTH: f64 = 0.1;

pub struct Run {
    pub name: String,
    /// `q` for a QC run, `b` for a blank, and any other letter for a sample of that condition.
    pub kind: char,
    pub batch: usize,
    pub order: usize,
}

pub struct Study {
    pub runs: Vec<Run>,
    lines: Vec<String>,
}

impl Study {
    /// A letter for each run in the order of injection, with a space between batches.
    pub fn of(sequence: &str) -> Self {
        let mut runs = Vec::new();
        for (batch, kinds) in sequence.split(' ').enumerate() {
            for kind in kinds.chars() {
                let order = runs.len();
                let name = format!("{kind}{order}");
                runs.push(Run {
                    name,
                    kind,
                    batch,
                    order,
                });
            }
        }
        let lines = Vec::new();
        Self { runs, lines }
    }

    /// Adds a row. A negative m/z is of a negative ion, and an intensity of 0 is an empty cell.
    pub fn add(&mut self, mz: f64, rt: f64, mut intensity: impl FnMut(&Run) -> f64) {
        let id = self.lines.len() + 1;
        let polarity = if mz < 0.0 { '-' } else { '+' };
        let mut line = format!("{id},{},{rt},{polarity},{WIDTH}", mz.abs());
        for run in &self.runs {
            line += &format!(",{:.1}", intensity(run));
        }
        self.lines.push(line);
    }

    pub fn write(&self) -> Folder {
        let mut header = "consensus_id,mz,rt,polarity,fwhm".to_owned();
        let mut sheet = "run,type,condition,batch,order\n".to_owned();
        for run in &self.runs {
            header += &format!(",intensity_{}", run.name);
            let sample_type = match run.kind {
                'q' => "qc",
                'b' => "blank",
                _ => "sample",
            };
            let Run { name, kind, .. } = run;
            sheet += &format!("{name},{sample_type},{kind},{},{}\n", run.batch, run.order);
        }
        let table = format!("{header}\n{}\n", self.lines.join("\n"));
        Folder::with(&[("consensus.csv", &table), ("samples.csv", &sheet)])
    }

    /// The folder after the step has run there.
    pub fn quantified(&self) -> Folder {
        let folder = self.write();
        folder.run(QUANT);
        folder
    }
}

/// Repeatable noise, from Knuth's linear congruential generator.
pub struct Noise(pub u64);

impl Noise {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005);
        self.0 = self.0.wrapping_add(1_442_695_040_888_963_407);
        low + (high - low) * (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// A factor near 1, whose natural logarithm has this standard deviation.
    pub fn factor(&mut self, sd: f64) -> f64 {
        let normal: f64 = (0..3).map(|_| self.between(-1.0, 1.0)).sum();
        (sd * normal).exp()
    }
}

/// The sample's standard deviation over its mean, in these runs. `None` if one lacks the row.
pub fn cv(row: &Row, runs: &[&str]) -> Option<f64> {
    let cell = |run: &&str| row[&format!("intensity_{run}")].parse().ok();
    let values: Vec<f64> = runs.iter().map(cell).collect::<Option<_>>()?;
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    Some((squares / (values.len() - 1) as f64).sqrt() / mean)
}
