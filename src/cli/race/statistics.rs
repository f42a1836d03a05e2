//! What a series of measurements says.

/// With fewer rounds, an interval would promise more than they can tell.
pub const FEWEST_ROUNDS: usize = 5;
const RESAMPLES: usize = 2000;

/// The value below which this share of the samples lie. There must be a sample.
fn quantile(samples: &[f64], share: f64) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    let position = share * (sorted.len() - 1) as f64;
    let [below, above] = [position.floor(), position.ceil()].map(|index| sorted[index as usize]);
    below + (above - below) * position.fract()
}

pub fn median(samples: &[f64]) -> f64 {
    quantile(samples, 0.5)
}

/// Half of the interquartile range.
pub fn spread(samples: &[f64]) -> f64 {
    (quantile(samples, 0.75) - quantile(samples, 0.25)) / 2.0
}

/// The ratio of two medians.
pub struct Ratio {
    pub value: f64,
    /// Its 95% confidence interval.
    pub interval: Option<[f64; 2]>,
}

impl Ratio {
    /// Both have one sample for each round. The interval is a bootstrap that draws whole rounds, as the
    /// runs of a round share the state of the machine. A figure too small to measure gives no ratio.
    pub fn of(over: &[f64], under: &[f64]) -> Option<Ratio> {
        let mut seed = 2012u64;
        let mut draw = || {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (seed >> 33) as usize % over.len()
        };
        let resample = |_| {
            let (over, under): (Vec<f64>, Vec<f64>) =
                over.iter().map(|_| draw()).map(|round| (over[round], under[round])).unzip();
            median(&over) / median(&under)
        };
        let ratios: Vec<f64> = (0..RESAMPLES).map(resample).collect();
        let interval = [0.025, 0.975].map(|share| quantile(&ratios, share));
        let is_sound = over.len() >= FEWEST_ROUNDS && interval.iter().all(|bound| bound.is_finite());
        let value = median(over) / median(under);
        value.is_normal().then_some(Ratio { value, interval: is_sound.then_some(interval) })
    }

    /// Whether the two may well be equal; `None` if there is no telling.
    pub fn is_noise(&self) -> Option<bool> {
        self.interval.map(|[low, high]| low <= 1.0 && 1.0 <= high)
    }
}
