//! The leading singular vectors of a large Hankel matrix, which is never formed.
//!
//! A product with the matrix is a correlation, which is done by FFT. The vectors come from a randomised SVD (Halko,
//! Martinsson and Tropp, 2011, algorithms 4.4 and 5.3).

use crate::{FitError, Job};
use faer::{Mat, Side};
use modalith_spectral::fft::{fast_fft_size, plan};
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rustfft::FftDirection::{Forward, Inverse};

/// The channels' Hankel matrices side by side, so that they share poles.
pub struct Hankel {
    rows: usize,
    columns: usize,
    spectra: Vec<Vec<Complex64>>,
}

impl Hankel {
    pub fn new(channels: &[Vec<Complex64>], rows: usize) -> Self {
        let size = fast_fft_size(channels[0].len());
        let spectrum = |samples: &Vec<Complex64>| {
            let mut bins: Vec<_> = samples.iter().map(|sample| sample / size as f64).collect();
            bins.resize(size, Complex64::ZERO);
            plan(size, Forward).process(&mut bins);
            bins
        };
        Self { rows, columns: channels[0].len() + 1 - rows, spectra: channels.iter().map(spectrum).collect() }
    }

    /// `H Hᴴ vector`.
    fn gram_times(&self, vector: &[Complex64]) -> Vec<Complex64> {
        let size = self.spectra[0].len();
        let (forward, inverse) = (plan(size, Forward), plan(size, Inverse));
        let (mut bins, mut sums) = (vector.to_vec(), vec![Complex64::ZERO; size]);
        bins.resize(size, Complex64::ZERO);
        forward.process(&mut bins);
        for spectrum in &self.spectra {
            // The conjugate of `Hᴴ vector`, which the second correlation conjugates back.
            let mut half: Vec<_> = spectrum.iter().zip(&bins).map(|(data, bin)| data * bin.conj()).collect();
            inverse.process(&mut half);
            half[self.columns..].fill(Complex64::ZERO);
            forward.process(&mut half);
            sums.iter_mut().zip(spectrum).zip(half).for_each(|((sum, data), bin)| *sum += data * bin.conj());
        }
        inverse.process(&mut sums);
        sums[..self.rows].to_vec()
    }

    fn gram_times_each(&self, vectors: &Mat<Complex64>, job: &Job) -> Result<Mat<Complex64>, FitError> {
        let columns = job.map(0..vectors.ncols(), |column| self.gram_times(vectors.col_as_slice(column)))?;
        Ok(Mat::from_fn(self.rows, columns.len(), |row, column| columns[column][row]))
    }

    /// The `count` largest squared singular values, falling, and their left vectors.
    pub fn leading(&self, count: usize, job: &Job) -> Result<(Vec<f64>, Mat<Complex64>), FitError> {
        let mut random = rand_pcg::Pcg32::seed_from_u64(0);
        let probes = Mat::from_fn(self.rows, count, |_, _| {
            Complex64::new(random.random(), random.random()) * 2.0 - Complex64::new(1.0, 1.0)
        });
        let basis = self.gram_times_each(&probes, job)?.qr().compute_thin_Q();
        let images = self.gram_times_each(&basis, job)?;
        let Ok(eigen) = (basis.adjoint() * &images).self_adjoint_eigen(Side::Lower) else {
            return Ok((Vec::new(), Mat::new()));
        };
        job.check()?;
        let powers: Vec<f64> = (0..count).rev().map(|at| eigen.S()[at].re).collect();
        // `images` has had one more power iteration than `basis`, so it gives the more accurate vectors.
        let mixes = Mat::from_fn(count, count, |row, at| eigen.U()[(row, count - 1 - at)] / powers[at].max(1e-300));
        Ok((powers, images * mixes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimators::pencil::hankel_gram;

    #[test]
    fn the_leading_values_are_those_of_the_full_decomposition() {
        let mode = |k: i32, at: i32| (Complex64::new(-0.002 * f64::from(k), 0.3 * f64::from(k)) * f64::from(at)).exp();
        let channel =
            |turn: i32| (0..300).map(|at| (1..=8).map(|k| mode(k, at + turn * k) * 0.4f64.powi(k)).sum()).collect();
        let channels: Vec<Vec<Complex64>> = vec![channel(0), channel(3)];
        let wanted = hankel_gram(&channels, 100).self_adjoint_eigenvalues(Side::Lower).unwrap();
        let (powers, _) = Hankel::new(&channels, 100).leading(12, &Job::with_threads(1)).unwrap();
        for (got, wanted) in powers.iter().zip(wanted.iter().rev()).take(8) {
            assert!((got / wanted - 1.0).abs() < 1e-6, "{got} for {wanted}");
        }
        assert!(powers[8].abs() < 1e-12 * powers[0]);
    }
}
