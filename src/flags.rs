//! Parsers for the values of flags that several steps' settings share.

mod polarity;

use std::ops::RangeInclusive;

use crate::error::Error;

/// A kilobyte is 1,024 bytes, as in Slurm.
const SIZE_UNITS: [(char, u64); 4] = [
    ('K', 1 << 10),
    ('M', 1 << 20),
    ('G', 1 << 30),
    ('T', 1 << 40),
];
/// A smaller size is more likely to have lost its unit.
const MIN_BYTES: u64 = 1 << 20;

/// A number within bounds.
pub fn within(bounds: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| match text.trim().parse() {
        Ok(number) if bounds.contains(&number) => Ok(number),
        _ => Err(format!(
            "give a number from {} to {}",
            bounds.start(),
            bounds.end()
        )),
    }
}

/// A size in bytes, such as `500M` or `2G`.
pub fn memory(text: &str) -> Result<usize, String> {
    let text = text.trim().to_uppercase();
    // 2G, 2GB and 2GiB are the same.
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let (number, unit) = SIZE_UNITS
        .iter()
        .find_map(|&(letter, unit)| Some((text.strip_suffix(letter)?, unit)))
        .unwrap_or((text, 1));
    let bytes = number
        .trim()
        .parse()
        .map(|number: f64| number * unit as f64);
    match bytes {
        Ok(bytes) if bytes >= MIN_BYTES as f64 => Ok(bytes as usize),
        _ => Err("give a size of at least 1M, such as 500M or 2G".into()),
    }
}

/// The parser's message without its advice on the command line, for flags that came from a file.
pub fn usage_error(error: &clap::Error) -> Error {
    let text = error.render().to_string();
    let lines: Vec<&str> = text
        .trim_start_matches("error: ")
        .lines()
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"))
        .filter(|line| !line.is_empty())
        .collect();
    Error::usage(lines.join("\n"), "")
}

/// The settings that no flags at all give.
pub fn defaults<T: clap::Args>() -> T {
    let matches = T::augment_args(clap::Command::new("")).get_matches_from([""]);
    T::from_arg_matches(&matches).expect("every setting has a default")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_schedulers_write_them() {
        for text in ["2G", "2g", "2 GB", "2GiB", "2048M", "2147483648"] {
            assert_eq!(memory(text), Ok(2 << 30));
        }
        assert!(memory("2").is_err() && memory("lots").is_err());
    }
}
