//! With the `serde` feature, a snapshot is written as a map or a sequence, as std's are.

use super::{THashMap, THashSet, TMap, TPriorityQueue, TQueue, TSet, TVec};
use crate::TData;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

fn read_sequence<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
) -> Result<Vec<T>, D::Error> {
    Vec::deserialize(from)
}

fn read_map<'de, D: Deserializer<'de>, K: Deserialize<'de>, V: Deserialize<'de>>(
    from: D,
) -> Result<Vec<(K, V)>, D::Error> {
    from.deserialize_map(Entries(PhantomData))
}

struct Entries<K, V>(PhantomData<(K, V)>);

impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for Entries<K, V> {
    type Value = Vec<(K, V)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

macro_rules! through_snapshots {
    ($($(#[$doc:meta])* [$($generics:tt)*] $ty:ty: $($part:ident)* => $write:ident, $read:ident;)*) => {$(
        impl<$($generics)*> Serialize for $ty
        where
            $($part: Serialize),*
        {
            fn serialize<To: Serializer>(&self, to: To) -> Result<To::Ok, To::Error> {
                to.$write(self)
            }
        }

        $(#[$doc])*
        impl<'de, $($generics)*> Deserialize<'de> for $ty
        where
            Self: Default,
            $($part: Deserialize<'de>),*
        {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                $read(from).map(Self::from_iter)
            }
        }
    )*};
}

through_snapshots! {
    [K: TData + Ord, V: TData] TMap<K, V>: K V => collect_map, read_map;
    [K: TData + Hash + Eq, V: TData, S: BuildHasher] THashMap<K, V, S>: K V => collect_map, read_map;
    [T: TData + Ord] TSet<T>: T => collect_seq, read_sequence;
    [T: TData + Hash + Eq, S: BuildHasher] THashSet<T, S>: T => collect_seq, read_sequence;
    /// The queue has no bound, since only the elements are written.
    [T: TData] TQueue<T>: T => collect_seq, read_sequence;
    [T: TData + Ord] TPriorityQueue<T>: T => collect_seq, read_sequence;
    [T: TData] TVec<T>: T => collect_seq, read_sequence;
}
