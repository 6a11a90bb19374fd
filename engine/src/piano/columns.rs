//! Tunes a key's modes, a line at a time.

use super::voicing::{Rest, Voicing};
use crate::Isa;
use crate::bank::Bank;
use crate::dsp::math::{self, lesser};
use crate::simd::{Column, ComplexLine, LINE};
use std::ops::Range;

/// A mode past this share of the rate is stopped, and one that starts there is never struck.
pub const TOP: f32 = 0.49;

/// The [`Rest`] of many modes, laid out for vector code.
pub struct RestColumns([Column; 6]);

impl RestColumns {
    pub fn new(rests: &[Rest]) -> Self {
        let fields = |rest: &Rest| {
            [
                rest.frequency_hz,
                rest.detune_hz,
                rest.squared_partial,
                rest.damping_per_s,
                rest.string_damping_per_s,
                rest.damper_per_s,
            ]
        };
        Self(std::array::from_fn(|field| Column::from_fn(rests.len(), |mode| fields(&rests[mode])[field])))
    }

    #[inline(always)]
    pub fn frequency_hz(&self, line: usize) -> &[f32; LINE] {
        self.0[0].line(line)
    }

    /// Sets the poles of `lines`. The modes go on ringing.
    pub fn tune(&self, voicing: &Voicing, lines: Range<usize>, rate_hz: f32, bank: &mut Bank, isa: Isa) {
        let step_s = f64::from(rate_hz).recip();
        isa.compile(
            #[inline(always)]
            || {
                for line in lines {
                    let [a, b, c, d, e, f] = &self.0;
                    let fields =
                        [*a.line(line), *b.line(line), *c.line(line), *d.line(line), *e.line(line), *f.line(line)];
                    let (mut poles, mut drifts) = (ComplexLine::default(), ComplexLine::default());
                    #[expect(clippy::needless_range_loop, reason = "the lane indexes ten arrays")]
                    for lane in 0..LINE {
                        let rest = Rest {
                            frequency_hz: fields[0][lane],
                            detune_hz: fields[1][lane],
                            squared_partial: fields[2][lane],
                            damping_per_s: fields[3][lane],
                            string_damping_per_s: fields[4][lane],
                            damper_per_s: fields[5][lane],
                        };
                        let frequency_hz = voicing.frequency_hz(&rest);
                        // An empty lane has no damping of its own, and must not add up its input for ever.
                        let stopped = frequency_hz > TOP * rate_hz || rest.damping_per_s == 0.0;
                        let nepers = if stopped { 0.02 } else { lesser(voicing.damping_per_s(&rest) / rate_hz, 1.0) };
                        let (pole, drift) = Bank::round(math::pole(
                            f64::from(lesser(frequency_hz, TOP * rate_hz)) * step_s,
                            nepers.into(),
                        ));
                        (poles.re[lane], poles.im[lane], drifts.re[lane], drifts.im[lane]) =
                            (pole.re, pole.im, drift.re, drift.im);
                    }
                    bank.resonators.poles.set_line(line, &poles);
                    bank.drift.set_line(line, &drifts);
                }
            },
        );
    }
}
