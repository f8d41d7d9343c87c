//! Where the rewriting has put each instruction, for whoever must find its source line.

pub struct Step {
    /// Its offset in the file.
    pub old: usize,
    /// The offset in the new function of what stands for it, with any check in front.
    pub new: usize,
}

/// By default it keeps nothing.
#[derive(Default)]
pub struct Trail {
    steps: Option<Vec<Step>>,
    /// What to add to the offsets that are noted.
    pub(super) base: usize,
}

impl Trail {
    pub fn recording() -> Self {
        Self { steps: Some(Vec::new()), base: 0 }
    }

    pub(super) fn note(&mut self, old: usize, new: usize) {
        if let Some(steps) = &mut self.steps {
            steps.push(Step { old: self.base + old, new });
        }
    }

    /// Drops the steps of a function, starting at this offset, that is to stay as it was.
    pub(super) fn forget_from(&mut self, old: usize) {
        if let Some(steps) = &mut self.steps {
            steps.truncate(steps.partition_point(|step| step.old < old));
        }
    }

    /// In the order of the file.
    pub fn into_steps(self) -> Vec<Step> {
        self.steps.unwrap_or_default()
    }
}
