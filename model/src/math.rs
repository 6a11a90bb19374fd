//! Formulas that both the analysis and the engine need. They are here because this is the one crate that both use.

/// The modified Bessel function I₀, by its power series `Σ ((x / 2)ᵏ / k!)²`.
fn bessel_i0(x: f64) -> f64 {
    let (mut term, mut sum) = (1.0, 0.0);
    for k in 1..32 {
        term *= (0.5 * x / f64::from(k)).powi(2);
        sum += term;
    }
    1.0 + sum
}

/// The Kaiser window `I₀(β √(1 − x²))` for `x` from -1 to 1, not scaled to a peak of 1.
pub fn kaiser_unscaled(x: f64, beta: f64) -> f64 {
    bessel_i0(beta * (1.0 - x * x).sqrt())
}

/// The Kaiser window with a peak of 1. It is 0 from `|x| = 1` outward.
pub fn kaiser(x: f64, beta: f64) -> f64 {
    if x.abs() < 1.0 { kaiser_unscaled(x, beta) / bessel_i0(beta) } else { 0.0 }
}

/// `sin(πx) / (πx)`.
pub fn sinc(x: f64) -> f64 {
    let angle = std::f64::consts::PI * x;
    if x == 0.0 { 1.0 } else { angle.sin() / angle }
}
