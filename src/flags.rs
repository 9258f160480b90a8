//! Parsers for the values of flags that several steps' settings share.

mod polarity;

use std::ops::RangeInclusive;

/// A number within bounds.
pub fn within(bounds: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text
            .trim()
            .parse()
            .ok()
            .filter(|number| bounds.contains(number));
        number.ok_or_else(|| format!("give a number from {} to {}", bounds.start(), bounds.end()))
    }
}

/// A size in bytes, such as `500M` or `2G`. A kilobyte is 1,024 bytes, as in Slurm.
pub fn memory(text: &str) -> Result<usize, String> {
    let text = text.trim().to_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let (number, power) = match "KMGT"
        .char_indices()
        .find(|(_, unit)| text.ends_with(*unit))
    {
        Some((index, _)) => (&text[..text.len() - 1], index as i32 + 1),
        None => (text, 0),
    };
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .map(|number| number * 1024f64.powi(power));
    bytes
        .filter(|&bytes| bytes >= 1048576.0)
        .map(|bytes| bytes as usize)
        .ok_or_else(|| "give a size of at least 1M, such as 500M or 2G".into())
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
