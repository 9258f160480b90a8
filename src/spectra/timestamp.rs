//! Reads the date and time at which a run began.

use chrono::{DateTime, NaiveDateTime};

const MILLISECONDS_PER_SECOND: f64 = 1000.0;

/// Seconds since 1970, from a time such as `2020-02-28T06:13:30Z`. One without a zone is taken as
/// UTC, which keeps the order of one instrument's runs. Writers that know no time give 1970 or
/// earlier, which is `None`.
pub fn seconds(text: &str) -> Option<f64> {
    let text = text.trim();
    let time = match DateTime::parse_from_rfc3339(text) {
        Ok(time) => time.to_utc(),
        Err(_) => text.parse::<NaiveDateTime>().ok()?.and_utc(),
    };
    from_milliseconds(time.timestamp_millis())
}

/// `None` for the first day of 1970, which is zero in some time zone, and for all before it.
pub fn from_milliseconds(since_1970: i64) -> Option<f64> {
    const SECONDS_PER_DAY: f64 = 86_400.0;
    let seconds = since_1970 as f64 / MILLISECONDS_PER_SECOND;
    (seconds > SECONDS_PER_DAY).then_some(seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zones_and_fractions_count_and_placeholders_do_not() {
        for (text, expected) in [
            ("2001-09-09T01:46:40Z", Some(1e9)),
            (" 2001-09-09T01:46:40 ", Some(1e9)),
            ("2001-09-09T03:46:40.500+02:00", Some(1e9 + 0.5)),
            ("1970-01-01T01:00:00Z", None),
            ("0001-01-01T00:00:00", None),
            ("-infinity", None),
            ("", None),
        ] {
            assert_eq!(seconds(text), expected, "{text}");
        }
    }
}
