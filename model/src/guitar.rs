//! A guitar's three parts: strings, bridge and body.

pub use crate::body::{Body, BodyMode, BodyParts, Resonators};
pub use crate::bridge::{Axes, Bridge, BridgeParts, CurvePoint, Section, Symmetric, nearest_passive};

use crate::ModelError;
use crate::container::Format;
use crate::error::require;
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

/// Gives a checked wrapper with `new` and `FORMAT` its fields, its bytes and its files.
macro_rules! stored {
    ($checked:ident, $parts:ident) => {
        impl std::ops::Deref for $checked {
            type Target = $parts;

            fn deref(&self) -> &$parts {
                &self.0
            }
        }

        impl $checked {
            pub fn into_parts(self) -> $parts {
                self.0
            }

            pub fn to_bytes(&self) -> Vec<u8> {
                Self::FORMAT.encode(&self.0)
            }

            pub fn from_bytes(bytes: &[u8]) -> Result<Self, $crate::ModelError> {
                Self::new(Self::FORMAT.decode(bytes)?)
            }

            pub fn load(path: &std::path::Path) -> Result<Self, $crate::FileError> {
                $crate::files::load(path, Self::from_bytes)
            }

            pub fn save(&self, path: &std::path::Path) -> Result<(), $crate::FileError> {
                $crate::write_atomically(path, &self.to_bytes())
            }
        }
    };
}
pub(crate) use stored;

/// One factor of a loop filter: `1 − depth · shape`, where the shape is a high-pass or a band-pass of unit peak.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cut {
    pub frequency_hz: f32,
    /// The damping that it adds where it is deepest.
    pub damping_per_s: f32,
}

impl Cut {
    /// From 0 to 1, for a loop that is travelled `pitch_hz` times a second.
    pub fn depth(&self, pitch_hz: f64) -> f64 {
        -(-f64::from(self.damping_per_s) / pitch_hz).exp_m1()
    }
}

/// A string's loop filter, of eighth order. No factor ever exceeds 1 and the first is below it, so the gain is too.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Loss {
    /// The damping at all frequencies.
    pub floor_per_s: f32,
    /// Of first order: everything above the frequency.
    pub shelves: [Cut; 2],
    /// Of second order: a band, with its Q.
    pub dips: [(Cut, f32); 3],
}

impl Loss {
    /// The damping that the filter gives a partial.
    pub fn damping_per_s(&self, frequency_hz: f64, pitch_hz: f64) -> f64 {
        let ratio = |cut: &Cut| frequency_hz / f64::from(cut.frequency_hz);
        let power = |cut: &Cut, detuning: f64| (1.0 - cut.depth(pitch_hz) / Complex64::new(1.0, detuning)).norm_sqr();
        let shelves = self.shelves.iter().map(|cut| power(cut, -1.0 / ratio(cut)));
        let dips = self.dips.iter().map(|(cut, q)| power(cut, f64::from(*q) * (ratio(cut) - 1.0 / ratio(cut))));
        f64::from(self.floor_per_s) - 0.5 * pitch_hz * shelves.chain(dips).product::<f64>().ln()
    }

    fn is_valid(&self) -> bool {
        let mut cuts = self.shelves.iter().chain(self.dips.iter().map(|(cut, _)| cut));
        (0.01..=100.0).contains(&self.floor_per_s)
            && cuts.all(|cut| (20.0..=2e4).contains(&cut.frequency_hz) && (0.0..=1e3).contains(&cut.damping_per_s))
            && self.dips.iter().all(|(_, q)| (0.1..=20.0).contains(q))
    }
}

/// What one recorded note says of its string.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub key: u8,
    pub inharmonicity: f32,
    /// The string's own loss, without the bridge's.
    pub loss: Loss,
    /// How much louder each partial was than the guitar's body and pluck alone would make it.
    pub colour_db: Vec<f32>,
}

/// The fields of a set of strings, unchecked, in the order in which they are stored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StringParts {
    /// Wave impedances, lowest string first.
    pub impedances_kg_per_s: [f32; 6],
    /// In rising order of key. A key that has none borrows the nearest.
    pub notes: Vec<Note>,
    /// By key, or empty: the retuning that brings a fundamental into tune on this bridge, among the other strings.
    pub intonation_cents: Vec<f32>,
    /// The share of the bridge's admittance that the strings were calibrated on.
    pub coupling: f32,
}

/// [`StringParts`] that have been checked, and so can be played.
#[derive(Clone, Debug, PartialEq)]
pub struct StringSet(StringParts);

stored!(StringSet, StringParts);

impl StringSet {
    pub const FORMAT: Format = Format { name: "strings", magic: *b"MDLSTRNG", version: 1 };

    pub fn new(parts: StringParts) -> Result<Self, ModelError> {
        let StringParts { impedances_kg_per_s, notes, intonation_cents, coupling } = &parts;
        require((0.0..=2.0).contains(coupling), "the coupling is out of range")?;
        require(intonation_cents.iter().all(|cents| cents.abs() <= 50.0), "the intonation is out of range")?;
        require(impedances_kg_per_s.iter().all(|value| (0.01..=10.0).contains(value)), "an impedance is out of range")?;
        require(!notes.is_empty() && notes.is_sorted_by(|a, b| a.key < b.key), "the notes are out of order")?;
        let in_range = |note: &Note| {
            note.key < 128
                && (0.0..=0.01).contains(&note.inharmonicity)
                && note.loss.is_valid()
                && note.colour_db.iter().all(|db| db.abs() <= 40.0)
        };
        require(notes.iter().all(in_range), "a note is out of range")?;
        Ok(Self(parts))
    }

    /// Without what held only for a body or a bridge that is replaced.
    pub fn refitted(mut self, new_body: bool, new_bridge: bool) -> Self {
        self.0.notes.iter_mut().filter(|_| new_body).for_each(|note| note.colour_db.clear());
        self.0.intonation_cents.retain(|_| !new_bridge);
        self
    }

    pub fn nearest(&self, key: u8) -> &Note {
        self.notes.iter().fold(&self.notes[0], |a, b| if b.key.abs_diff(key) < a.key.abs_diff(key) { b } else { a })
    }
}

/// A guitar that ships inside the binaries. `cargo xtask calibrate guitar` rebuilds its files.
pub struct FactoryGuitar {
    pub id: &'static str,
    pub name: &'static str,
    strings: &'static [u8],
    bridge: &'static [u8],
    body: &'static [u8],
}

impl FactoryGuitar {
    pub fn strings(&self) -> StringSet {
        StringSet::from_bytes(self.strings).expect("a test opens every factory guitar")
    }

    pub fn bridge(&self) -> Bridge {
        Bridge::from_bytes(self.bridge).expect("a test opens every factory guitar")
    }

    pub fn body(&self) -> Body {
        Body::from_bytes(self.body).expect("a test opens every factory guitar")
    }
}

macro_rules! guitar {
    ($id:literal, $name:literal) => {
        FactoryGuitar {
            id: $id,
            name: $name,
            strings: include_bytes!(concat!("../../assets/guitar/", $id, ".strings")),
            bridge: include_bytes!(concat!("../../assets/guitar/", $id, ".bridge")),
            body: include_bytes!(concat!("../../assets/guitar/", $id, ".body")),
        }
    };
}

/// In the order of the `guitar_type` control.
pub static GUITARS: [FactoryGuitar; 2] = [guitar!("nylon", "Nylon"), guitar!("steel", "Steel")];
