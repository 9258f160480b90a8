//! The tables of how much each specimen holds, before any loading, fractionation or noise.

use std::collections::BTreeMap;

use crate::simulate::NO_MOBILITY;
use crate::simulate::ion::ElutingIon;
use crate::simulate::mixture::Specimen;
use crate::simulate::sample::{Molecule, Sample};
use crate::tables::{Text, row};

row! {
    /// A protein in a simulated sample.
    TrueProteinAmount in "truth_proteins" requires [protein] {
        /// Its accession.
        protein: Text,
        /// The sample's name.
        sample: Text,
        /// A, B, or AB for their pool.
        condition: Text,
        /// Relative to a typical protein; 0 if it is absent.
        amount: f32,
        /// The factor on all of a labelled sample's amounts in its mixture.
        loading: f32,
    }
}

row! {
    /// An ion in a simulated sample.
    TrueIonAmount in "truth_ions" requires [ion_id] {
        /// The ion.
        ion_id: u32,
        /// The sample's name.
        sample: Text,
        /// The area that the sample alone would give; 0 if it is absent.
        amount: f32,
    }
}

impl TrueProteinAmount {
    /// A row for each protein that has an ion in the study.
    pub fn all(sample: &Sample, specimen: &Specimen) -> Vec<Self> {
        let mut proteins: BTreeMap<&Text, &Molecule> = BTreeMap::new();
        for analyte in &sample.analytes {
            if let Some(protein) = &analyte.molecule.protein {
                proteins.insert(protein, &analyte.molecule);
            }
        }
        let row = |(protein, molecule): (&Text, &Molecule)| Self {
            protein: protein.clone(),
            sample: specimen.name.clone(),
            condition: specimen.condition.name().into(),
            amount: (molecule.protein_amount * specimen.condition.level_of(molecule)) as f32,
            loading: specimen.loading as f32,
        };
        proteins.into_iter().map(row).collect()
    }
}

impl TrueIonAmount {
    /// A row for each ion that the specimen's label allows.
    pub fn all(sample: &Sample, specimen: &Specimen) -> Vec<Self> {
        let mut rows = Vec::new();
        for (id, analyte) in (1..).zip(&sample.analytes) {
            if specimen.can_give(analyte) {
                let alone = ElutingIon {
                    id,
                    analyte,
                    rt: analyte.elution.rt,
                    height: analyte.height * specimen.condition.level_of(&analyte.molecule),
                    mobility: NO_MOBILITY,
                };
                rows.push(Self {
                    ion_id: id,
                    sample: specimen.name.clone(),
                    amount: alone.area() as f32,
                });
            }
        }
        rows
    }
}
