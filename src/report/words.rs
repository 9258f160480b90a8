//! Lists and settings as plain text.

use serde_json::Value;

use crate::error::{MAX_NAMED, first_few};

/// What parts the words of a run's name.
const WORD_ENDS: [char; 3] = ['_', '-', ' '];

/// "a, b and c".
pub fn listed(items: &[String]) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

/// A setting as a user would write it.
pub fn setting_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".into(),
        Value::Array(items) => item_texts(items).join(", "),
        other => other.to_string(),
    }
}

/// Like [`setting_text`], but with a long list cut short.
pub fn short_setting_text(value: &Value) -> String {
    match value {
        Value::Array(items) if items.len() > MAX_NAMED => first_few(&item_texts(items)),
        other => setting_text(other),
    }
}

fn item_texts(items: &[Value]) -> Vec<String> {
    items.iter().map(setting_text).collect()
}

/// A name in at most this many characters. Runs' names differ at their ends, so those are kept.
pub fn shortened(name: &str, most: usize) -> String {
    let length = name.chars().count();
    if length <= most {
        return name.into();
    }
    let end: String = name.chars().skip(length + 1 - most).collect();
    format!("…{end}")
}

/// Names in at most this many characters each. If any is longer, all lose the words that they share
/// at either end.
pub fn told_apart(names: &[String], most: usize) -> Vec<String> {
    let is_short = |name: &String| name.chars().count() <= most;
    if names.iter().all(is_short) {
        return names.to_vec();
    }
    let mut words: Vec<Vec<&str>> = names
        .iter()
        .map(|name| name.split_inclusive(WORD_ENDS).collect())
        .collect();
    let is_shared = |words: &[Vec<&str>], end: for<'a> fn(&'a [&'a str]) -> Option<&'a &'a str>| {
        let has_it = |own: &Vec<&str>| own.len() > 1 && end(own) == end(&words[0]);
        words.len() > 1 && words.iter().all(has_it)
    };
    while is_shared(&words, |own| own.last()) {
        for own in &mut words {
            own.pop();
        }
    }
    let is_long = |own: &Vec<&str>| own.concat().chars().count() > most;
    while words.iter().any(is_long) && is_shared(&words, |own| own.first()) {
        for own in &mut words {
            own.remove(0);
        }
    }
    let rests = words.iter().map(|own| own.concat());
    rests
        .map(|rest| shortened(rest.trim_end_matches(WORD_ENDS), most))
        .collect()
}

/// "1,234,567".
pub fn grouped(count: usize) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// With a full stop, and a capital if its first word is a plain one and not a setting's name.
pub fn as_sentence(text: &str) -> String {
    let mut sentence = text.trim_end().to_owned();
    if !sentence.ends_with(['.', '?']) {
        sentence.push('.');
    }
    let first_word = text.split([' ', ',']).next().unwrap_or_default();
    if !first_word.is_empty() && first_word.bytes().all(|byte| byte.is_ascii_lowercase()) {
        sentence[..1].make_ascii_uppercase();
    }
    sentence
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_names_keep_what_tells_them_apart() {
        let short = |names: [&str; 2]| told_apart(&names.map(String::from), 9);
        assert_eq!(short(["QC_1", "QC_2"]), ["QC_1", "QC_2"]);
        assert_eq!(
            short(["2024_Velos_wt_1_60min_HCD", "2024_Velos_ko_1_60min_HCD"]),
            ["Velos_wt", "Velos_ko"]
        );
        assert_eq!(short(["éééééééééé1", "é"]), ["…ééééééé1", "é"]);
    }

    #[test]
    fn thousands_are_grouped() {
        assert_eq!([0, 999, 1_002_030].map(grouped), ["0", "999", "1,002,030"]);
    }
}
