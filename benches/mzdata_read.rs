//! The yardstick for speed: mzdata reading and decoding every spectrum of a file, on one thread.

use mzdata::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args()
        .nth(1)
        .ok_or("usage: mzdata-read RUN.mzML")?;
    let (mut spectra, mut points) = (0, 0);
    for spectrum in mzdata::MzMLReader::open_path(path)? {
        if let Some(arrays) = spectrum.raw_arrays() {
            points += arrays.mzs()?.len().min(arrays.intensities()?.len());
        }
        spectra += 1;
    }
    println!("{spectra} spectra, {points} points");
    Ok(())
}
