use super::response::Response;
use crate::estimators::Subject;
use crate::material::Pitch;
use crate::signal::decay::DecayMap;
use crate::signal::spectrum::Spectrum;
use crate::{FitError, Job, Order};

/// A response with a tail, and what is measured of it before any mode is sought.
pub struct Study {
    pub response: Response,
    pub spectrum: Spectrum,
    pub decays: DecayMap,
}

impl Study {
    pub fn new(response: Response, job: &Job) -> Result<Self, FitError> {
        let tail = Spectrum::of_excerpt(&response.faded(response.signal.clone()));
        let decays = DecayMap::new(&tail, response.usable_s, response.decays, job)?;
        Ok(Self { spectrum: Spectrum::of_excerpt(&response.signal), decays, response })
    }

    pub fn subject<'a>(&'a self, pitch: Option<Pitch>, budget: usize, job: &'a Job) -> Subject<'a> {
        let Self { response, spectrum, decays } = self;
        let longest_tone_s = decays.bands.iter().map(|band| band.tone_end_s).fold(0.0, f64::max);
        Subject {
            signal: &response.signal,
            spectrum,
            decays,
            head_s: response.head_s(),
            span_s: longest_tone_s.clamp(response.usable_s, 2.0 * response.usable_s).min(response.signal.duration_s()),
            horizon_s: f64::INFINITY,
            pitch,
            order: Order::Threshold,
            pre_damping_per_s: 0.0,
            budget,
            job,
        }
    }
}
