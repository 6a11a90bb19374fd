use crate::Model;

impl Model {
    /// One row for each mode: frequency, decay time and level, then each channel's amplitude and phase.
    pub fn to_csv(&self) -> String {
        let mut text = String::from("frequency_hz,t60_s,level_db");
        for channel in 1..=self.gains.len() {
            text += &format!(",amplitude_{channel},phase_{channel}_rad");
        }
        for (mode, pole) in self.poles.iter().enumerate() {
            text += &format!("\n{},{},{:.2}", pole.frequency_hz, pole.t60_s(), self.level_db(mode));
            for row in &self.gains {
                text += &format!(",{:e},{}", row[mode].norm(), row[mode].arg());
            }
        }
        text + "\n"
    }
}
