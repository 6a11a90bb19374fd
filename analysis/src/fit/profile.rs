//! Everything that the fit does differently for notes, objects and rooms.

use crate::material::Material;

#[derive(Clone, Copy)]
pub struct Profile {
    /// The budget, unless the user sets one.
    pub modes: usize,
    /// Rows of the Hankel matrix of warped and of plain ESPRIT (Das and Abel, 5.1 and 5.2).
    pub hankel_rows: usize,
    /// Under this frequency ESPRIT takes every pole above the noise. Over it, it takes those that stand clear of the rest.
    pub resolvable_hz: f64,
    /// Subband ESPRIT takes squared singular values within this of the largest. A pole is only exact if no other is left out.
    pub singular_range: f64,
    /// The share of each band's decay that the weights undo, so that the late sound counts.
    pub undone_share: f64,
    /// A group's width times its decay's length, at most. The cost of refinement goes with the cube of this.
    pub most_group_values: f64,
    /// With 0 the budget goes where the error is; with 1, every band counts alike, however quiet.
    pub evenness: f64,
    /// A mode must remove this many times the error that fitting noise would.
    pub significance: f64,
    /// A mode is resolved if the standard error of its pole is under this share of its damping. `None` takes them all.
    pub most_uncertainty: Option<f64>,
    /// Whether the draft has dense modes alone, and so sounds before any estimator has run.
    pub drafts_dense: bool,
    /// Whether faint rumble is kept for the whole recording, since tones are heard far down into it.
    pub keeps_faint_rumble: bool,
    /// How far into the sound each search of what the modes leave looks. A dense room is not searched again.
    pub searches_s: &'static [f64],
}

impl Profile {
    /// A room's quiet bands are heard as well as its loud ones. Even a cupboard's modes overlap from 400 Hz up.
    const ROOM: Self = Self {
        modes: 120_000,
        hankel_rows: 4_096,
        resolvable_hz: 400.0,
        singular_range: 1e-9,
        undone_share: 0.5,
        most_group_values: 200.0,
        evenness: 0.5,
        significance: 12.0,
        most_uncertainty: Some(0.2),
        drafts_dense: true,
        keeps_faint_rumble: false,
        searches_s: &[f64::INFINITY; 2],
    };
    /// Tones hide what lies between them, and a partial that wavers needs several poles, none of them sharp.
    const OBJECT: Self =
        Self { most_uncertainty: Some(1.0), drafts_dense: false, keeps_faint_rumble: true, ..Self::ROOM };
    /// A note is judged by its waveform. Its noise is read while much else still rings, and so is read too high.
    const NOTE: Self = Self {
        modes: 1_000,
        hankel_rows: 2_048,
        resolvable_hz: f64::INFINITY,
        singular_range: 1e-6,
        undone_share: 0.1,
        most_group_values: 400.0,
        evenness: 0.0,
        significance: 6.0,
        most_uncertainty: None,
        keeps_faint_rumble: false,
        searches_s: &[0.35, 1.0, 2.5, 0.35, 1.0],
        ..Self::OBJECT
    };

    pub fn of(material: Material) -> Self {
        match material {
            Material::Room => Self::ROOM,
            Material::Object => Self::OBJECT,
            Material::Note(_) => Self::NOTE,
        }
    }
}
