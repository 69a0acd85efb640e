//! What runs in this process: chosen once, from code or from the environment.

use crate::htm::{Absence, Backend, Htm};
use crate::sync::{Padded, global};
use crate::testing::MODEL;
use crate::testing::model::{self, Profile};
use std::str::FromStr;
use std::sync::OnceLock;
use std::{env, error, fmt};

/// A transactional memory algorithm. Every one runs the same programs with the same results.
///
/// It prints and parses as its name in `HYTM_ALGORITHM`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// `auto`: the default, and the one to use in production.
    #[default]
    Auto,
    /// `alg1`: Brown and Ravi's Algorithm 1.
    Alg1,
    /// `alg1-direct`: Algorithm 1*, whose hardware reads do not track the locks.
    Alg1Direct,
    /// `alg1-3path`: Algorithm 1 behind an uninstrumented path.
    Alg1ThreePath,
    /// `alg2`: Brown and Ravi's Algorithm 2.
    Alg2,
    /// `alg2-3path`: Algorithm 2 behind an uninstrumented path.
    Alg2ThreePath,
    /// `tle`: transactional lock elision.
    Tle,
    /// `hybrid-norec`: Hybrid NOrec.
    HybridNorec,
    /// `hybrid-norec-direct`: Hybrid NOrec*, which advances its clock while suspended.
    HybridNorecDirect,
    /// `tl2`: TL2, in software only.
    Tl2,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Alg1,
        Self::Alg1Direct,
        Self::Alg1ThreePath,
        Self::Alg2,
        Self::Alg2ThreePath,
        Self::Tle,
        Self::HybridNorec,
        Self::HybridNorecDirect,
        Self::Tl2,
    ];
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Alg1 => "alg1",
            Self::Alg1Direct => "alg1-direct",
            Self::Alg1ThreePath => "alg1-3path",
            Self::Alg2 => "alg2",
            Self::Alg2ThreePath => "alg2-3path",
            Self::Tle => "tle",
            Self::HybridNorec => "hybrid-norec",
            Self::HybridNorecDirect => "hybrid-norec-direct",
            Self::Tl2 => "tl2",
        })
    }
}

impl FromStr for Algorithm {
    type Err = ConfigError;

    fn from_str(name: &str) -> Result<Self, ConfigError> {
        parse(name, "algorithm", Self::ALL.iter().map(|&one| (one.to_string(), one)))
    }
}

impl fmt::Display for Htm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Off => "off",
            Self::Rtm => "rtm",
            Self::Power8 => "power8",
            Self::Model => "model",
        })
    }
}

/// Parses `HYTM_HTM`; `None` stands for whatever the CPU has.
fn parse_htm(name: &str) -> Result<Option<Htm>, ConfigError> {
    let kinds =
        [Htm::Off, Htm::Rtm, Htm::Power8, Htm::Model].map(|kind| (kind.to_string(), Some(kind)));
    parse(name, "HTM setting", [("auto".to_owned(), None)].into_iter().chain(kinds))
}

/// Parses `HYTM_RESTART`.
fn parse_restart(seed: &str) -> Result<Option<u64>, ConfigError> {
    if seed.trim().eq_ignore_ascii_case("off") {
        return Ok(None);
    }
    let hint = "use a whole number from 0 up, such as 1, or off";
    let seed =
        seed.trim().parse().map_err(|_| ConfigError(format!("unknown seed {seed:?}; {hint}")))?;
    Ok(Some(seed))
}

fn parse<T>(
    name: &str,
    what: &str,
    choices: impl Iterator<Item = (String, T)>,
) -> Result<T, ConfigError> {
    let mut valid = Vec::new();
    for (spelling, choice) in choices {
        if spelling.eq_ignore_ascii_case(name.trim()) {
            return Ok(choice);
        }
        valid.push(spelling);
    }
    Err(ConfigError(format!("unknown {what} {name:?}; use one of: {}", valid.join(", "))))
}

/// Parses an environment variable. An empty one counts as unset.
fn from_env<T: Default>(
    variable: &str,
    parse: fn(&str) -> Result<T, ConfigError>,
) -> Result<T, ConfigError> {
    match env::var_os(variable).filter(|value| !value.is_empty()) {
        None => Ok(T::default()),
        Some(value) => parse(&value.to_string_lossy())
            .map_err(|error| ConfigError(format!("{variable}: {error}"))),
    }
}

/// Chooses the algorithm and the HTM from code, before the first transaction.
///
/// What is left unset comes from `HYTM_ALGORITHM`, `HYTM_HTM` and `HYTM_RESTART`. Without a `Config`, the first
/// transaction reads those variables and panics if they are wrong.
///
/// ```
/// use hytm::{Algorithm, Config, Htm};
///
/// Config::new().algorithm(Algorithm::Alg2).htm(Htm::Off).install()?;
/// assert_eq!(hytm::algorithm().to_string(), "alg2");
/// # Ok::<(), hytm::ConfigError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "a `Config` does nothing until `install` is called"]
pub struct Config {
    algorithm: Option<Algorithm>,
    htm: Option<Htm>,
    restart_seed: Option<u64>,
    profile: Option<Profile>,
}

impl Config {
    /// A configuration that leaves everything to the environment.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs `algorithm`.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm: Some(algorithm), ..self }
    }

    /// Turns hardware transactions off, or insists on one kind.
    pub fn htm(self, htm: Htm) -> Self {
        Self { htm: Some(htm), ..self }
    }

    /// Turns the restart mode on, as `HYTM_RESTART=seed` does. It is for tests.
    ///
    /// Every transaction is then made to lose twice before it commits, even on one thread: once at
    /// its commit, and once at a read that `seed` chooses. So a body with a hidden side effect fails
    /// on the first run, and in the same way on each.
    pub fn restart(self, seed: u64) -> Self {
        Self { restart_seed: Some(seed), ..self }
    }

    /// Runs hardware transactions on the model of this machine, whatever `HYTM_MODEL` says.
    #[cfg(feature = "model")]
    #[doc(hidden)]
    pub fn model(self, profile: Profile) -> Self {
        Self { profile: Some(profile), ..self.htm(Htm::Model) }
    }

    /// Makes this the configuration of the process.
    ///
    /// # Errors
    /// If a variable holds an unknown name, if this CPU or build cannot run the choice, or if a
    /// different configuration is already in force.
    pub fn install(self) -> Result<(), ConfigError> {
        let wanted = self.resolve()?;
        let running = SETTINGS.get_or_init(|| wanted.take_effect());
        let choices = |of: &Settings| (of.algorithm, of.htm(), of.restart_seed);
        if choices(running) == choices(&wanted) {
            return Ok(());
        }
        Err(ConfigError(format!(
            "hytm already runs {} with HTM {}{}; install the Config before the first transaction",
            running.algorithm,
            running.htm(),
            running.restart_seed.map_or(String::new(), |seed| format!(" and restart seed {seed}")),
        )))
    }

    fn resolve(&self) -> Result<Settings, ConfigError> {
        let algorithm =
            self.algorithm.map_or_else(|| from_env("HYTM_ALGORITHM", str::parse), Ok)?;
        let htm = self.htm.map_or_else(|| from_env("HYTM_HTM", parse_htm), |htm| Ok(Some(htm)))?;
        let found = match htm {
            Some(Htm::Off) => Settings { profile: self.profile, ..Settings::new(algorithm, None) },
            Some(Htm::Model) => self.on_model(algorithm)?,
            Some(kind) => Settings::new(algorithm, Some(require_htm(kind)?)),
            None => Settings::new(algorithm, Backend::probe().ok()),
        };
        let restart_seed = self
            .restart_seed
            .map_or_else(|| from_env("HYTM_RESTART", parse_restart), |seed| Ok(Some(seed)))?;
        Settings { restart_seed, ..found }.make_runnable()
    }

    fn on_model(&self, algorithm: Algorithm) -> Result<Settings, ConfigError> {
        if !MODEL || cfg!(panic = "abort") {
            return Err(ConfigError(
                "this build has no HTM model; build with hytm's cargo feature `model` and \
                 panic = \"unwind\", or set HYTM_HTM to auto or off"
                    .to_owned(),
            ));
        }
        let parse = |settings: &str| settings.parse().map_err(ConfigError);
        let profile = Some(self.profile.map_or_else(|| from_env("HYTM_MODEL", parse), Ok)?);
        Ok(Settings { profile, ..Settings::new(algorithm, Some(Backend::MODEL)) })
    }
}

fn require_htm(kind: Htm) -> Result<Backend, ConfigError> {
    let found =
        if kind == crate::htm::NATIVE { Backend::probe() } else { Err(Absence::NoInstructions) };
    found.map_err(|why| {
        ConfigError(format!(
            "this CPU commits no {kind} transactions: {why}; set HYTM_HTM to auto or off"
        ))
    })
}

/// A setting that is unknown or cannot be honoured. The message names the cause and the fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConfigError(String);

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl error::Error for ConfigError {}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) algorithm: Algorithm,
    pub(crate) backend: Option<Backend>,
    pub(crate) restart_seed: Option<u64>,
    profile: Option<Profile>,
}

impl Settings {
    fn new(algorithm: Algorithm, backend: Option<Backend>) -> Self {
        Self { algorithm, backend, restart_seed: None, profile: None }
    }

    fn take_effect(self) -> Self {
        if let Some(profile) = self.profile {
            model::switch_on(profile);
        }
        self
    }

    fn htm(self) -> Htm {
        self.backend.map_or(Htm::Off, Backend::kind)
    }

    fn make_runnable(self) -> Result<Self, ConfigError> {
        let refuse = |why: &str| Err(ConfigError(format!("{} {why}", self.algorithm)));
        match (self.algorithm, self.backend.map(Backend::direct_access)) {
            (Algorithm::Auto | Algorithm::Tle, _) if cfg!(panic = "abort") => {
                Ok(Self { algorithm: Algorithm::Tle, ..self })
            }
            _ if cfg!(panic = "abort") => refuse(
                "restarts a transaction by unwinding, and this program was built with \
                 panic = \"abort\"; use auto or tle, or build with panic = \"unwind\"",
            ),
            (Algorithm::Alg1Direct, Some(direct)) if !direct.loads() => refuse(
                "needs untracked loads inside a hardware transaction (TSXLDTRK, or POWER's \
                 suspend), which this CPU lacks; use alg1, or set HYTM_HTM=off",
            ),
            (Algorithm::HybridNorecDirect, Some(direct)) if !direct.stores() => refuse(
                "needs non-transactional stores inside a hardware transaction (POWER's suspend), \
                 which this CPU lacks; use hybrid-norec, or set HYTM_HTM=off",
            ),
            (Algorithm::Tl2, _) => Ok(Self { backend: None, ..self }),
            _ => Ok(self),
        }
    }
}

global! {
    static SETTINGS: Padded<OnceLock<Settings>> = Padded(OnceLock::new());
}

#[inline]
pub(crate) fn settings() -> Settings {
    *SETTINGS.get_or_init(|| {
        Config::new().resolve().unwrap_or_else(|error| panic!("{error}")).take_effect()
    })
}

#[cfg(all(test, target_arch = "powerpc64"))]
pub(crate) fn force_backend(backend: Backend) {
    let forced = Settings::new(Algorithm::Auto, Some(backend));
    SETTINGS.set(forced).expect("no other test runs a transaction");
}

/// The algorithm that this process runs. Asking fixes the choice.
///
/// # Panics
/// If `HYTM_ALGORITHM`, `HYTM_HTM` or `HYTM_RESTART` is wrong. [`Config::install`] returns an error instead.
#[must_use]
pub fn algorithm() -> Algorithm {
    settings().algorithm
}

/// The hardware transactions that this process uses. Asking fixes the choice.
///
/// # Panics
/// As [`algorithm`].
#[must_use]
pub fn htm() -> Htm {
    settings().htm()
}
