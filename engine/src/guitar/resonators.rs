//! The body's modes, as a [`Bank`] with a mid and a side output.
//!
//! They lie outside the strings' feedback loop, so they run on a whole block after the strings.

use crate::Isa;
use crate::bank::Bank;
use num_complex::{Complex32, Complex64};

#[derive(Clone, Copy)]
pub struct BodyMode {
    /// In the z-plane.
    pub pole: Complex64,
    pub gain: Complex32,
    /// The side output over the mid output.
    pub pan: f32,
}

pub struct BodyResonators {
    /// Kept to build the bank again for another instruction set.
    modes: Vec<BodyMode>,
    /// Never ticked: a body's modes die before the rounding of their poles can be heard.
    bank: Bank,
}

impl BodyResonators {
    pub fn new(modes: Vec<BodyMode>, isa: Isa) -> Self {
        let mut bank = Bank::new(modes.len(), 1, 2, isa);
        for (index, mode) in modes.iter().enumerate() {
            bank.set_pole(index, mode.pole);
            bank.set_gain(0, 0, index, mode.gain);
            bank.set_gain(0, 1, index, mode.gain * mode.pan);
        }
        Self { modes, bank }
    }

    /// Allocates, and silences the modes.
    pub fn set_isa(&mut self, isa: Isa) {
        *self = Self::new(std::mem::take(&mut self.modes), isa);
    }

    pub fn clear(&mut self) {
        self.bank.clear();
    }

    /// Adds the response to at most one tick of `input`.
    pub fn process(&mut self, input: &[f32], mid: &mut [f32], side: &mut [f32]) {
        self.bank.process(0, input, &mut [mid, side]);
    }
}
