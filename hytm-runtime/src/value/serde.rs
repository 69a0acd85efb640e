//! With the `serde` feature, `TVar<T>` and `Boxed<T>` are written and read as a plain `T`.

use super::boxed::Boxed;
use super::cell::Place;
use super::shared::Transactional;
use super::tvar::TVar;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Writes what `load()` returns. Each `TVar` is loaded by itself, unless the whole serialisation
/// runs in a transaction. As with `Arc`, a shared value is written once for each handle, and a
/// cycle never ends.
impl<T: Transactional<Cells: Place<Owned = T>> + Serialize> Serialize for TVar<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.load().serialize(serializer)
    }
}

impl<'de, T: Transactional + Deserialize<'de>> Deserialize<'de> for TVar<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::new)
    }
}

impl<T: Serialize> Serialize for Boxed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Boxed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self)
    }
}
