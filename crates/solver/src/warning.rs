//! Warnings and their remedies.

use serde::{Serialize, Serializer};

use backdrift_report::{remedy, warning};

/// A reason to doubt the answer.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for scripts, such as `mass-left-domain`.
    pub code: &'static str,
    /// What is wrong and what would help, for people.
    pub message: String,
    /// What would remove the cause, if the solver has found that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remedy: Option<Remedy>,
}

/// A change of the preset that was tried, and fits the data better. It is serialised as a map of dotted keys to values.
///
/// ```
/// use backdrift_solver::{Preset, Reading};
///
/// // Data with an offset that the preset does not allow for.
/// let scene = Preset::open("still-water")?;
/// let offset = |reading: Reading| Reading::new(reading.position, reading.value + 50.0);
/// let preset = scene.with_data(scene.readings()?.into_iter().map(offset))?;
///
/// let first = preset.solve()?;
/// let remedy = first.warnings().iter().find_map(|warning| warning.remedy.as_ref()).unwrap();
/// assert!(remedy.settings().any(|(key, _)| key == "observation.background"), "{}", remedy.label());
/// let background = preset.with_remedy(remedy)?.solve()?.background().unwrap();
/// assert!((background - 50.0).abs() < 1.0);
///
/// // `adapt` does the same by itself.
/// assert_eq!(preset.adapt()?.remedies().first(), Some(remedy));
/// # Ok::<(), backdrift_solver::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Remedy(pub(crate) remedy::Remedy);

impl Warning {
    pub(crate) fn of(warning: warning::Warning) -> Self {
        Self { code: warning.code, message: warning.message, remedy: warning.remedy.map(Remedy) }
    }
}

impl Remedy {
    /// What it does, in a few words.
    pub fn label(&self) -> &str {
        &self.0.label
    }

    /// Its dotted keys, each with a value as `--set` takes it. They hold together, so apply them with
    /// [`Preset::with_remedy`](crate::Preset::with_remedy).
    pub fn settings(&self) -> impl Iterator<Item = (&str, String)> {
        self.0.settings.iter().map(|(key, value)| (*key, value.to_string()))
    }
}

impl Serialize for Remedy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}
