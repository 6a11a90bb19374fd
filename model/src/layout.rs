use serde::{Deserialize, Serialize};
use std::f32::consts::SQRT_2;

/// What the channels of a recording mean. Files store the variant's index: add new ones last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    Mono,
    /// Left to left and right to right.
    Stereo,
    /// Left to left, left to right, right to left, right to right.
    TrueStereo,
    /// First-order ambisonics as W, X, Y, Z, with W 3 dB down.
    Fuma,
    /// First-order ambisonics as W, Y, Z, X, in SN3D.
    Ambix,
}

impl Layout {
    pub const ALL: [Self; 5] = [Self::Mono, Self::Stereo, Self::TrueStereo, Self::Fuma, Self::Ambix];

    pub fn channels(self) -> usize {
        match self {
            Self::Mono => 1,
            Self::Stereo => 2,
            Self::TrueStereo | Self::Fuma | Self::Ambix => 4,
        }
    }

    /// The name on the command line and in JSON.
    pub fn id(self) -> &'static str {
        ["mono", "stereo", "true-stereo", "fuma", "ambix"][self as usize]
    }

    pub fn label(self) -> &'static str {
        ["Mono", "Stereo", "True stereo (LL, LR, RL, RR)", "Ambisonics, FuMa (WXYZ)", "Ambisonics, AmbiX (WYZX)"]
            [self as usize]
    }

    /// The weight of each recorded channel in the path `[input][output]` of a stereo reverb.
    pub fn routing(self) -> [[[f32; 4]; 2]; 2] {
        let only = |channel: usize| std::array::from_fn(|index| f32::from(index == channel));
        let sides = |left, right| [[left, [0.0; 4]], [[0.0; 4], right]];
        // Ambisonics is heard through two cardioids, 60 degrees to each side.
        let (omni, front, side) = (0.5, 0.25, 0.25 * 3f32.sqrt());
        match self {
            Self::Mono => sides(only(0), only(0)),
            Self::Stereo => sides(only(0), only(1)),
            Self::TrueStereo => [[only(0), only(1)], [only(2), only(3)]],
            Self::Fuma => sides([omni * SQRT_2, front, side, 0.0], [omni * SQRT_2, front, -side, 0.0]),
            Self::Ambix => sides([omni, side, 0.0, front], [omni, -side, 0.0, front]),
        }
    }
}
