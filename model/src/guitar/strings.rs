//! A guitar's strings: their impedance, stiffness and loss.

use crate::ModelError;
use crate::checked::stored;
use crate::container::Format;
use crate::error::require;
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

/// The open strings in standard tuning, lowest first.
pub const STANDARD_KEYS: [u8; 6] = [40, 45, 50, 55, 59, 64];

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

    /// `|1 − depth / (1 + i · detuning)|²`.
    fn power_gain(&self, detuning: f64, pitch_hz: f64) -> f64 {
        (1.0 - self.depth(pitch_hz) / Complex64::new(1.0, detuning)).norm_sqr()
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
        let mut power_gain = 1.0;
        for shelf in &self.shelves {
            // A first-order high-pass is `1 / (1 − i f₀ / f)`.
            let ratio = frequency_hz / f64::from(shelf.frequency_hz);
            power_gain *= shelf.power_gain(-1.0 / ratio, pitch_hz);
        }
        for (dip, q) in &self.dips {
            // A band-pass is `1 / (1 + i Q (f / f₀ − f₀ / f))`.
            let ratio = frequency_hz / f64::from(dip.frequency_hz);
            power_gain *= dip.power_gain(f64::from(*q) * (ratio - 1.0 / ratio), pitch_hz);
        }
        // The wave passes through the filter once in each period.
        f64::from(self.floor_per_s) - 0.5 * pitch_hz * power_gain.ln()
    }

    fn is_valid(&self) -> bool {
        let mut cuts = self.shelves.iter().chain(self.dips.iter().map(|(cut, _)| cut));
        (0.01..=100.0).contains(&self.floor_per_s)
            && cuts.all(|cut| (20.0..=2e4).contains(&cut.frequency_hz) && (0.0..=1e3).contains(&cut.damping_per_s))
            && self.dips.iter().all(|(_, q)| (0.1..=20.0).contains(q))
    }
}

/// A string, as it is when it sounds this key.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub key: u8,
    pub inharmonicity: f32,
    /// The string's own loss, without the bridge's.
    pub loss: Loss,
    /// Unused, and kept for the file format. A note's colour comes from the pluck and the body.
    pub colour_db: Vec<f32>,
}

/// The fields of a set of strings, unchecked, in the order in which they are stored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StringParts {
    /// Wave impedances, lowest string first.
    pub impedances_kg_per_s: [f32; 6],
    /// In rising order of key. Each string takes the one nearest to its open key.
    pub notes: Vec<Note>,
    /// Unused, and kept for the file format. The engine itself corrects the detuning that the bridge causes.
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

    /// The strings without the corrections that were calibrated for a body or a bridge that is being replaced.
    pub fn refitted(mut self, new_body: bool, new_bridge: bool) -> Self {
        self.0.notes.iter_mut().filter(|_| new_body).for_each(|note| note.colour_db.clear());
        self.0.intonation_cents.retain(|_| !new_bridge);
        self
    }

    /// A string's own note, lowest string first.
    pub fn of_string(&self, string: usize) -> &Note {
        self.nearest(STANDARD_KEYS[string])
    }

    /// The coefficient B of a string that is stopped at a fret. It goes with the inverse square of the length.
    pub fn inharmonicity(&self, string: usize, fret: f32) -> f32 {
        let note = self.of_string(string);
        note.inharmonicity * ((fret + f32::from(STANDARD_KEYS[string]) - f32::from(note.key)) / 6.0).exp2()
    }

    pub fn nearest(&self, key: u8) -> &Note {
        self.notes.iter().fold(&self.notes[0], |a, b| if b.key.abs_diff(key) < a.key.abs_diff(key) { b } else { a })
    }
}
