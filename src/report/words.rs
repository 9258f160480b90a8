//! Lists and settings as plain text.

use serde_json::Value;

/// The most items that [`first_few`] names.
const MAX_NAMED: usize = 5;

/// "a, b and c".
pub fn listed(items: &[String]) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

/// "a, b, c, d, e and 7 more".
pub fn first_few(items: &[impl AsRef<str>]) -> String {
    let named: Vec<&str> = items.iter().take(MAX_NAMED).map(AsRef::as_ref).collect();
    match items.len() - named.len() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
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
