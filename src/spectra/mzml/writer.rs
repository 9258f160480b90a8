//! Writes simulated spectra as indexed mzML, laid out as msconvert does.

use std::fmt::{Display, Write};
use std::io;

use quick_xml::escape::escape;
use rayon::prelude::*;

use super::binary::{Codec, Compression, Encoding, NumberType};
use super::indexed::{IndexedWriter, WRAPPER_START};
use super::terms::{self, CvParam, Term, Unit};
use crate::chem::mass::Polarity;
use crate::files::output::Sink;
use crate::spectra::{Activation, Peaks, Selection, Spectrum};

/// Writes `count` spectra, which arrive in batches so that a run is never held whole.
pub fn write(
    sink: Sink,
    count: usize,
    batches: impl Iterator<Item = Vec<Spectrum>>,
) -> io::Result<()> {
    let mut out = IndexedWriter::new(sink);
    out.write(head(count).as_bytes())?;
    let mut written = 0;
    for batch in batches {
        let elements: Vec<String> = batch
            .par_iter()
            .enumerate()
            .map_init(Codec::default, |codec, (i, spectrum)| {
                spectrum_element(spectrum, written + i, codec)
            })
            .collect();
        for (spectrum, element) in batch.iter().zip(elements) {
            out.index_spectrum(escape(&*spectrum.id).as_bytes())?;
            out.write(element.as_bytes())?;
        }
        written += batch.len();
    }
    out.write(b"</spectrumList>\n</run>\n</mzML>")?;
    out.finish()
}

fn head(spectrum_count: usize) -> String {
    let version = env!("CARGO_PKG_VERSION");
    let content = terms::MS1_SPECTRUM.param("");
    let software = terms::CUSTOM_SOFTWARE.param("mzsteps simulate");
    let instrument = terms::INSTRUMENT_MODEL.param("simulated");
    let processing = terms::CONVERSION_TO_MZML.param("");
    format!(
        r#"<?xml version="1.0" encoding="utf-8"?>
{WRAPPER_START}<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
<cvList count="2">
  <cv id="MS" fullName="Proteomics Standards Initiative Mass Spectrometry Ontology" URI="https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"/>
  <cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
<fileDescription>
  <fileContent>{content}</fileContent>
</fileDescription>
<softwareList count="1">
  <software id="mzsteps" version="{version}">{software}</software>
</softwareList>
<instrumentConfigurationList count="1">
  <instrumentConfiguration id="simulated">{instrument}</instrumentConfiguration>
</instrumentConfigurationList>
<dataProcessingList count="1">
  <dataProcessing id="simulation">
    <processingMethod order="0" softwareRef="mzsteps">{processing}</processingMethod>
  </dataProcessing>
</dataProcessingList>
<run id="run" defaultInstrumentConfigurationRef="simulated">
<spectrumList count="{spectrum_count}" defaultDataProcessingRef="simulation">
"#
    )
}

/// The element of the spectrum at this index in the file, from 0.
fn spectrum_element(spectrum: &Spectrum, index: usize, codec: &mut Codec) -> String {
    let id = escape(&*spectrum.id);
    let length = spectrum.peaks.len();
    let mut xml = Xml::default();
    xml.line(format_args!(
        r#"<spectrum index="{index}" id="{id}" defaultArrayLength="{length}">"#
    ));
    write_description(&mut xml, spectrum);
    write_scan(&mut xml, spectrum);
    write_precursors(&mut xml, spectrum);
    write_arrays(&mut xml, &spectrum.peaks, codec);
    xml.line("</spectrum>");
    xml.text
}

fn write_description(xml: &mut Xml, spectrum: &Spectrum) {
    xml.param(terms::MS_LEVEL.param(spectrum.level));
    match spectrum.level {
        1 => xml.flag(terms::MS1_SPECTRUM),
        _ => xml.flag(terms::MSN_SPECTRUM),
    }
    match spectrum.polarity {
        Some(Polarity::Positive) => xml.flag(terms::POSITIVE_SCAN),
        Some(Polarity::Negative) => xml.flag(terms::NEGATIVE_SCAN),
        None => {}
    }
    xml.flag(terms::CENTROID_SPECTRUM);
    let total: f32 = spectrum.peaks.intensity.iter().sum();
    xml.param(terms::TOTAL_ION_CURRENT.param(total));
    if let Some(voltage) = spectrum.faims_cv {
        xml.param(terms::FAIMS_VOLTAGE.param(voltage));
    }
}

fn write_scan(xml: &mut Xml, spectrum: &Spectrum) {
    xml.line(r#"<scanList count="1">"#);
    xml.flag(terms::NO_COMBINATION);
    xml.line("<scan>");
    if let Some(rt) = spectrum.rt {
        xml.quantity(terms::SCAN_START_TIME, rt, Unit::MINUTE);
    }
    if let Some(mobility) = spectrum.mobility {
        xml.quantity(terms::INVERSE_MOBILITY, mobility, Unit::INVERSE_MOBILITY);
    }
    xml.line("</scan>");
    xml.line("</scanList>");
}

fn write_precursors(xml: &mut Xml, spectrum: &Spectrum) {
    let count = spectrum.selections().count();
    if count == 0 {
        return;
    }
    xml.line(format_args!(r#"<precursorList count="{count}">"#));
    for selection in spectrum.selections() {
        write_precursor(xml, &selection, spectrum.acquisition.parent.as_deref());
    }
    xml.line("</precursorList>");
}

fn write_precursor(xml: &mut Xml, selection: &Selection, parent: Option<&str>) {
    match parent.map(escape) {
        Some(id) => xml.line(format_args!(r#"<precursor spectrumRef="{id}">"#)),
        None => xml.line("<precursor>"),
    }
    if let Some((low, high)) = selection.window {
        let half_width = ((high - low) / 2.0) as f32;
        xml.line("<isolationWindow>");
        xml.quantity(terms::ISOLATION_TARGET, (low + high) / 2.0, Unit::MZ);
        xml.quantity(terms::ISOLATION_LOWER_OFFSET, half_width, Unit::MZ);
        xml.quantity(terms::ISOLATION_UPPER_OFFSET, half_width, Unit::MZ);
        xml.line("</isolationWindow>");
    }
    xml.line(r#"<selectedIonList count="1">"#);
    xml.line("<selectedIon>");
    xml.quantity(terms::SELECTED_ION_MZ, selection.mz, Unit::MZ);
    if let Some(charge) = selection.charge {
        xml.param(terms::CHARGE_STATE.param(charge));
    }
    xml.line("</selectedIon>");
    xml.line("</selectedIonList>");
    xml.line("<activation>");
    match selection.activation {
        Some(Activation::Cid) => xml.flag(terms::CID),
        Some(Activation::Hcd) => xml.flag(terms::HCD),
        Some(Activation::Etd) => xml.flag(terms::ETD),
        Some(Activation::Ethcd) => xml.flag(terms::ETHCD),
        Some(Activation::Ead) => xml.flag(terms::EAD),
        None => {}
    }
    xml.line("</activation>");
    xml.line("</precursor>");
}

fn write_arrays(xml: &mut Xml, peaks: &Peaks, codec: &mut Codec) {
    let has_mobility = !peaks.mobility.is_empty();
    let count = if has_mobility { 3 } else { 2 };
    xml.line(format_args!(r#"<binaryDataArrayList count="{count}">"#));
    xml.array(terms::MZ_ARRAY, Unit::MZ, &peaks.mz, codec);
    let counts = Unit::DETECTOR_COUNTS;
    xml.array(terms::INTENSITY_ARRAY, counts, &peaks.intensity, codec);
    if has_mobility {
        let kind = terms::MEAN_INVERSE_MOBILITY_ARRAY;
        xml.array(kind, Unit::INVERSE_MOBILITY, &peaks.mobility, codec);
    }
    xml.line("</binaryDataArrayList>");
}

/// A type of number that is written at its own width.
trait Float: Copy + Into<f64> {
    const NUMBER_TYPE: NumberType;
    const TERM: Term;
}

impl Float for f32 {
    const NUMBER_TYPE: NumberType = NumberType::F32;
    const TERM: Term = terms::FLOAT_32;
}

impl Float for f64 {
    const NUMBER_TYPE: NumberType = NumberType::F64;
    const TERM: Term = terms::FLOAT_64;
}

/// XML that is built line by line.
#[derive(Default)]
struct Xml {
    text: String,
}

impl Xml {
    fn line(&mut self, line: impl Display) {
        writeln!(self.text, "{line}").expect("a string takes any text");
    }

    fn param(&mut self, param: CvParam<impl Display>) {
        self.line(format_args!("  {param}"));
    }

    /// A parameter with no value.
    fn flag(&mut self, term: Term) {
        self.param(term.param(""));
    }

    /// A parameter with a unit.
    fn quantity(&mut self, term: Term, value: impl Display, unit: Unit) {
        self.param(term.param(value).with_unit(unit));
    }

    fn array<T: Float>(&mut self, kind: Term, unit: Unit, values: &[T], codec: &mut Codec) {
        let encoding = Encoding::plain(T::NUMBER_TYPE, Compression::Zlib);
        let values = values.iter().map(|&value| value.into());
        let base64 = codec.encode(values, encoding).expect("floats are written");
        let length = base64.len();
        self.line(format_args!(
            r#"<binaryDataArray encodedLength="{length}">"#
        ));
        self.flag(T::TERM);
        self.flag(terms::ZLIB);
        self.quantity(kind, "", unit);
        self.line(format_args!("  <binary>{base64}</binary>"));
        self.line("</binaryDataArray>");
    }
}
