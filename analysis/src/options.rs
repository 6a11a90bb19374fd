use modalith_model::Layout;
use serde::{Deserialize, Serialize};

/// How poles are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The best for the material.
    #[default]
    Auto,
    Subband,
    Warped,
    Esprit,
    Arma,
    Lpc,
    Peaks,
}

impl Method {
    pub const ALL: [Self; 7] =
        [Self::Auto, Self::Subband, Self::Warped, Self::Esprit, Self::Arma, Self::Lpc, Self::Peaks];

    pub fn id(self) -> &'static str {
        ["auto", "subband", "warped", "esprit", "arma", "lpc", "peaks"][self as usize]
    }
}

/// How ESPRIT reads the number of modes from the singular values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    /// Keeps the reliable modes, and fits dense modes to their residual. The other orders use the estimator alone.
    #[default]
    Auto,
    /// Up to the knee of their curve.
    Knee,
    /// Down to a band's noise, or to a fixed range under the largest.
    Threshold,
}

impl Order {
    pub const ALL: [Self; 3] = [Self::Auto, Self::Knee, Self::Threshold];

    pub fn id(self) -> &'static str {
        ["auto", "knee", "threshold"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FitOptions {
    pub method: Method,
    pub order: Order,
    /// By default 1,000 for a note and 120,000 for anything else.
    pub max_modes: Option<usize>,
    pub refine: bool,
    /// Damping that ESPRIT adds to an unwarped signal before it looks for poles, and takes off them afterwards
    /// (Das and Abel, 5.2).
    pub pre_damping_per_s: f32,
    /// By default it is guessed from the channels.
    pub layout: Option<Layout>,
}

impl FitOptions {
    /// The estimator for the whole spectrum. `auto` runs warped ESPRIT beside it for the low modes.
    pub(crate) fn estimator(&self) -> Method {
        if self.method == Method::Auto { Method::Subband } else { self.method }
    }
}

impl Default for FitOptions {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            order: Order::Auto,
            max_modes: None,
            refine: true,
            pre_damping_per_s: 0.0,
            layout: None,
        }
    }
}
