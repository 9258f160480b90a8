//! Writes new spectra as indexed mzML, laid out as msconvert does.

use std::fmt::Write;
use std::io;

use rayon::prelude::*;

use super::binary::{Codec, Encoding, Type};
use super::indexed::{Indexed, Listed, OPENING};
use crate::chem::mass::Polarity;
use crate::chem::peptide::Series;
use crate::files::output::Sink;
use crate::spectra::Spectrum;

const MZ_UNIT: &str = r#" unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z""#;
const COUNT_UNIT: &str =
    r#" unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts""#;
const MINUTE_UNIT: &str = r#" unitCvRef="UO" unitAccession="UO:0000031" unitName="minute""#;
const MOBILITY_UNIT: &str =
    r#" unitCvRef="MS" unitAccession="MS:1002814" unitName="volt-second per square centimeter""#;

/// Writes `count` spectra, which arrive in batches so that a run is never held whole.
pub fn write(
    sink: Sink,
    count: usize,
    batches: impl Iterator<Item = Vec<Spectrum>>,
) -> io::Result<()> {
    let mut out = Indexed::new(sink);
    out.put(head(count).as_bytes())?;
    let mut written = 0;
    for batch in batches {
        let format = |codec: &mut Codec, (i, spectrum)| element(spectrum, written + i, codec);
        let elements: Vec<String> = batch
            .par_iter()
            .enumerate()
            .map_init(Codec::default, format)
            .collect();
        for (spectrum, element) in batch.iter().zip(elements) {
            out.list(
                Listed::Spectrum,
                quick_xml::escape::escape(&*spectrum.id).as_bytes(),
            )?;
            out.put(element.as_bytes())?;
        }
        written += batch.len();
    }
    out.put(b"</spectrumList>\n</run>\n</mzML>")?;
    out.finish()
}

fn head(count: usize) -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!(
        r#"<?xml version="1.0" encoding="utf-8"?>
{OPENING}<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
<cvList count="2">
  <cv id="MS" fullName="Proteomics Standards Initiative Mass Spectrometry Ontology" URI="https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"/>
  <cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
<fileDescription>
  <fileContent><cvParam cvRef="MS" accession="MS:1000579" name="MS1 spectrum" value=""/></fileContent>
</fileDescription>
<softwareList count="1">
  <software id="mzsteps" version="{version}"><cvParam cvRef="MS" accession="MS:1000799" name="custom unreleased software tool" value="mzsteps simulate"/></software>
</softwareList>
<instrumentConfigurationList count="1">
  <instrumentConfiguration id="simulated"><cvParam cvRef="MS" accession="MS:1000031" name="instrument model" value="simulated"/></instrumentConfiguration>
</instrumentConfigurationList>
<dataProcessingList count="1">
  <dataProcessing id="simulation">
    <processingMethod order="0" softwareRef="mzsteps"><cvParam cvRef="MS" accession="MS:1000544" name="Conversion to mzML" value=""/></processingMethod>
  </dataProcessing>
</dataProcessingList>
<run id="run" defaultInstrumentConfigurationRef="simulated">
<spectrumList count="{count}" defaultDataProcessingRef="simulation">
"#
    )
}

struct Xml(String);

impl Xml {
    fn line(&mut self, text: &str) {
        self.0.extend([text, "\n"]);
    }

    fn flag(&mut self, accession: u32, name: &str) {
        self.value(accession, name, Some(""), "");
    }

    fn value(
        &mut self,
        accession: u32,
        name: &str,
        value: Option<impl std::fmt::Display>,
        unit: &str,
    ) {
        if let Some(value) = value {
            let line = writeln!(
                self.0,
                r#"  <cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value="{value}"{unit}/>"#
            );
            line.expect("a string takes any text");
        }
    }

    fn array(
        &mut self,
        (accession, name, unit): (u32, &str, &str),
        number: Type,
        values: impl Iterator<Item = f64>,
        codec: &mut Codec,
    ) {
        let base64 = codec
            .encode(
                values,
                Encoding {
                    number: Some(number),
                    numpress: None,
                    zlib: true,
                },
            )
            .expect("floats are written");
        self.line(&format!(
            "<binaryDataArray encodedLength=\"{}\">",
            base64.len()
        ));
        if number == Type::F64 {
            self.flag(1_000_523, "64-bit float")
        } else {
            self.flag(1_000_521, "32-bit float")
        }
        self.flag(1_000_574, "zlib compression");
        self.value(accession, name, Some(""), unit);
        self.0
            .extend(["  <binary>", &base64, "</binary>\n</binaryDataArray>\n"]);
    }
}

fn element(spectrum: &Spectrum, index: usize, codec: &mut Codec) -> String {
    let (peaks, id) = (&spectrum.peaks, quick_xml::escape::escape(&*spectrum.id));
    let mut xml = Xml(format!(
        "<spectrum index=\"{index}\" id=\"{id}\" defaultArrayLength=\"{}\">\n",
        peaks.len()
    ));
    xml.value(1_000_511, "ms level", Some(spectrum.level), "");
    if spectrum.level == 1 {
        xml.flag(1_000_579, "MS1 spectrum")
    } else {
        xml.flag(1_000_580, "MSn spectrum")
    }
    match spectrum.polarity {
        Some(Polarity::Positive) => xml.flag(1_000_130, "positive scan"),
        Some(Polarity::Negative) => xml.flag(1_000_129, "negative scan"),
        None => {}
    }
    xml.flag(1_000_127, "centroid spectrum");
    xml.value(
        1_000_285,
        "total ion current",
        Some(peaks.intensity.iter().sum::<f32>()),
        "",
    );
    xml.value(
        1_001_581,
        "FAIMS compensation voltage",
        spectrum.faims_cv,
        "",
    );
    xml.line("<scanList count=\"1\">");
    xml.flag(1_000_795, "no combination");
    xml.line("<scan>");
    xml.value(1_000_016, "scan start time", spectrum.rt, MINUTE_UNIT);
    xml.value(
        1_002_815,
        "inverse reduced ion mobility",
        spectrum.mobility,
        MOBILITY_UNIT,
    );
    xml.line("</scan>\n</scanList>");
    if let Some(selection) = spectrum.selection {
        xml.line("<precursorList count=\"1\">\n<precursor>");
        if let Some((low, high)) = selection.window {
            let half = Some(((high - low) / 2.0) as f32);
            xml.line("<isolationWindow>");
            xml.value(
                1_000_827,
                "isolation window target m/z",
                Some((low + high) / 2.0),
                MZ_UNIT,
            );
            xml.value(1_000_828, "isolation window lower offset", half, MZ_UNIT);
            xml.value(1_000_829, "isolation window upper offset", half, MZ_UNIT);
            xml.line("</isolationWindow>");
        }
        xml.line("<selectedIonList count=\"1\">\n<selectedIon>");
        xml.value(1_000_744, "selected ion m/z", Some(selection.mz), MZ_UNIT);
        xml.value(1_000_041, "charge state", selection.charge, "");
        xml.line("</selectedIon>\n</selectedIonList>\n<activation>");
        match selection.series {
            Series::By => xml.flag(1_000_422, "beam-type collision-induced dissociation"),
            Series::Cz => xml.flag(1_000_598, "electron transfer dissociation"),
        }
        xml.line("</activation>\n</precursor>\n</precursorList>");
    }
    xml.line(&format!(
        "<binaryDataArrayList count=\"{}\">",
        2 + usize::from(!peaks.mobility.is_empty())
    ));
    xml.array(
        (1_000_514, "m/z array", MZ_UNIT),
        Type::F64,
        peaks.mz.iter().copied(),
        codec,
    );
    xml.array(
        (1_000_515, "intensity array", COUNT_UNIT),
        Type::F32,
        peaks.intensity.iter().map(|&i| i.into()),
        codec,
    );
    if !peaks.mobility.is_empty() {
        let kind = (
            1_003_006,
            "mean inverse reduced ion mobility array",
            MOBILITY_UNIT,
        );
        xml.array(
            kind,
            Type::F32,
            peaks.mobility.iter().map(|&mobility| mobility.into()),
            codec,
        );
    }
    xml.line("</binaryDataArrayList>\n</spectrum>");
    xml.0
}
