//! Records the calibration in a file's head, where mzML lists the software that made the file and
//! what each program did.

use memchr::memmem::Finder;

use super::edit::Edits;
use crate::files::text::utf8_or_latin1;
use crate::spectra::mzml::head::{CALIBRATOR_ID, Head};
use crate::spectra::mzml::indexed::WRAPPER_START;
use crate::spectra::mzml::terms::{self, PSI_MS_PREFIX};
use crate::spectra::mzml::xml::{Parsed, Tag, Token, Tokens, find_tag, span};

/// The head's text with this program among the software, the calibration at the end of every chain
/// of processing, and the start tag of the index's wrapper.
pub fn record_calibration(head: &Head) -> Parsed<String> {
    let text = &*utf8_or_latin1(&head.bytes);
    let mut edits = Edits::new(text);
    // The file's own id for PSI-MS, and a place after all of its methods of processing.
    let mut cv_ref = "MS";
    let mut order = 0;

    let mut tokens = Tokens::new(text);
    while let Some(token) = tokens.next()? {
        let Token::Start { tag, .. } = token else {
            continue;
        };
        match tag.name() {
            "mzML" if !head.indexed => {
                let opening_bracket = span(text, tag.contents()).start - 1;
                edits.insert(opening_bracket, WRAPPER_START.into());
            }
            "cvParam" if is_of_psi_ms(&tag)? => cv_ref = tag.attribute("cvRef")?.unwrap_or(cv_ref),
            "processingMethod" => order = order.max(order_after(&tag)?),
            "softwareList" => count_one_more(&tag, &mut edits)?,
            _ => {}
        }
    }

    add_software(text, software_element(cv_ref), &mut edits)?;
    for (chain_end, _) in text.match_indices("</dataProcessing>") {
        edits.insert(chain_end, method_element(cv_ref, order));
    }
    Ok(edits.apply())
}

fn is_of_psi_ms(param: &Tag) -> Parsed<bool> {
    let accession = param.attribute("accession")?.unwrap_or_default();
    Ok(accession.starts_with(PSI_MS_PREFIX))
}

/// The `order` of a method that follows this one, or 0 if this one has none.
fn order_after(method: &Tag) -> Parsed<u32> {
    let order = method.attribute("order")?.unwrap_or_default();
    match order.parse::<u16>() {
        Ok(order) => Ok(u32::from(order) + 1),
        Err(_) => Ok(0),
    }
}

/// Raises a list's `count`, if that is a plausible number.
fn count_one_more(list: &Tag, edits: &mut Edits) -> Parsed<()> {
    if let Some(text) = list.attribute("count")?
        && let Ok(count) = text.parse::<u16>()
        && let Some(raised) = count.checked_add(1)
    {
        edits.replace(text, raised.to_string());
    }
    Ok(())
}

/// A file too bare to have a software list gets one, so that it is known to be calibrated.
fn add_software(text: &str, software: String, edits: &mut Edits) -> Parsed<()> {
    if let Some(list_end) = text.find("</softwareList>") {
        edits.insert(list_end, software);
        return Ok(());
    }
    let run = find_tag(text.as_bytes(), &Finder::new("<run")).ok_or("it has no <run>")?;
    let list = format!("<softwareList count=\"1\">{software}</softwareList>\n");
    edits.insert(run, list);
    Ok(())
}

fn software_element(cv_ref: &str) -> String {
    let version = env!("CARGO_PKG_VERSION");
    let name = terms::CUSTOM_SOFTWARE
        .param("mzsteps recalibrate")
        .with_cv_ref(cv_ref);
    format!("<software id=\"{CALIBRATOR_ID}\" version=\"{version}\">{name}</software>\n")
}

fn method_element(cv_ref: &str, order: u32) -> String {
    let action = terms::MZ_CALIBRATION.param("").with_cv_ref(cv_ref);
    format!(
        "<processingMethod order=\"{order}\" softwareRef=\"{CALIBRATOR_ID}\">{action}</processingMethod>\n"
    )
}
