//! What a FASTA header says after its accession, as UniProt, Ensembl and NCBI write it.

use crate::files::text;

/// What stands in front of a gene's name: in UniProt, Ensembl, NCBI and PEFF.
const GENE_KEYS: [&str; 4] = ["GN=", "gene_symbol:", "[gene=", "\\GName="];
/// The fields that follow a protein's name in UniProt.
const UNIPROT_KEYS: [&str; 5] = [" OS=", " OX=", " GN=", " PE=", " SV="];

/// A header line without its first word.
#[derive(Clone, Debug, PartialEq)]
pub struct Header(Box<str>);

impl Header {
    /// From the whole line, without its `>`.
    pub fn new(line: &[u8]) -> Self {
        let line = text::utf8_or_latin1(line);
        let after_accession = line
            .trim_start()
            .trim_start_matches(|c: char| !c.is_whitespace());
        Self(after_accession.replace('\t', " ").into())
    }

    pub fn gene(&self) -> Option<&str> {
        let in_word = |word| {
            GENE_KEYS
                .iter()
                .find_map(|key| str::strip_prefix(word, key))
        };
        let gene = self.0.split_whitespace().find_map(in_word)?;
        Some(gene.trim_end_matches([']', ';', ','])).filter(|gene| !gene.is_empty())
    }

    /// The protein's name, without the fields around it.
    pub fn description(&self) -> Option<&str> {
        let text = &*self.0;
        let name = if let Some((_, ensembl)) = text.split_once(" description:") {
            before(ensembl, " [Source:")
        } else if let Some((_, ncbi)) = text.split_once(" [protein=") {
            let field = before(ncbi, "] [");
            field.strip_suffix(']').unwrap_or(field)
        } else {
            UNIPROT_KEYS.into_iter().fold(text, before)
        };
        Some(name.trim()).filter(|name| !name.is_empty())
    }
}

/// All of the text if the mark is not in it.
fn before<'a>(text: &'a str, mark: &str) -> &'a str {
    text.split_once(mark).map_or(text, |(start, _)| start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn genes_and_names_are_found_in_each_style() {
        for (line, gene, description) in [
            (
                "sp|P1|E Enolase 1 OS=Yeast GN=ENO1 PE=1",
                Some("ENO1"),
                Some("Enolase 1"),
            ),
            (
                "ENSP1 pep gene:ENSG1 gene_symbol:ALB description:albumin [Source:HGNC]",
                Some("ALB"),
                Some("albumin"),
            ),
            (
                "lcl|1 [gene=thrA] [protein=kinase I] [x=1]",
                Some("thrA"),
                Some("kinase I"),
            ),
            (
                "ECA1\tputative flavoprotein",
                None,
                Some("putative flavoprotein"),
            ),
            ("P1 GN=ALB", Some("ALB"), None),
            ("GN=P1", None, None),
        ] {
            let header = Header::new(line.as_bytes());
            assert_eq!((header.gene(), header.description()), (gene, description));
        }
    }
}
