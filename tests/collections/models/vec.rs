//! The vector.

use super::{Number, STEPS, for_each_seed};
use crate::support::{scaled, take_turn};
use fastrand::Rng;
use hytm::collections::TVec;

/// One operation on many elements.
fn step_whole<N: Number>(rng: &mut Rng, ours: &TVec<N>, std: &mut Vec<N>, value: N) {
    let at = rng.usize(std.len() / 2..=std.len());
    match rng.u32(..12) {
        0 => (_, _) = (ours.truncate(at + 20), std.truncate(at + 20)),
        1 => (_, _) = (ours.resize(at + 20, value), std.resize(at + 20, value)),
        2 => (_, _) = (ours.reverse(), std.reverse()),
        3 => (_, _) = (ours.modify(Vec::dedup), std.dedup()),
        4 => (_, _) = (ours.extend_from_slice(&[value; 9]), std.extend([value; 9])),
        5 => (_, _) = (ours.retain(|&n| !N::divides(7, n)), std.retain(|&n| !N::divides(7, n))),
        6 => (_, _) = (ours.sort_by_key(|&n| n % 5.into()), std.sort_by_key(|&n| n % 5.into())),
        7 => {
            (_, _) = (ours.sort(), std.sort());
            match ours.binary_search(&value) {
                Ok(index) => assert_eq!(std[index], value),
                absent => assert_eq!(absent, std.binary_search(&value)),
            }
        }
        8 => {
            let tail = ours.split_off(at);
            assert_eq!((ours.to_vec(), tail.to_vec()), (std[..at].to_vec(), std[at..].to_vec()));
            ours.append(&tail);
            assert!(tail.is_empty());
        }
        9 => {
            let copy = ours.duplicate();
            assert_eq!(copy, *ours);
            copy.update(at, |n| *n = *n + 1.into()).unwrap_or_else(|| _ = copy.push(value));
            assert_ne!(copy, *ours);
        }
        10 if at.is_multiple_of(4) => assert_eq!(Vec::from_iter(ours.drain()), std::mem::take(std)),
        _ => {
            assert_eq!(ours.contains(&value), std.contains(&value));
            assert_eq!(ours.position(|&n| n > value), std.iter().position(|&n| n > value));
            assert_eq!(ours.fold(value, |sum, &n| sum + n), std.iter().fold(value, |a, &b| a + b));
        }
    }
    assert_eq!(Vec::from_iter(ours), *std);
}

fn check_vec<N: Number>(rng: &mut Rng, keys: u32) {
    let (ours, mut std) = (TVec::with_capacity(keys as usize / 50), Vec::new());
    for step in 0..scaled(STEPS / 3) {
        let (at, other) = (rng.usize(..=std.len()), rng.usize(..=std.len()));
        let value = N::from(rng.u32(..keys));
        let add = |old: &mut N| std::mem::replace(old, *old + value);
        // It fills and empties by turns.
        let pops = if step / 300 % 2 == 0 { 40 } else { 400 };
        match rng.u32(..500 + pops) {
            0..20 => step_whole(rng, &ours, &mut std, value),
            20..40 => (_, _) = (ours.insert(at, value), std.insert(at, value)),
            40..90 => assert_eq!(ours.update(at, add), std.get_mut(at).map(add)),
            500.. => assert_eq!(ours.pop(), std.pop()),
            roll if roll >= 250 || at.max(other) == std.len() => {
                assert_eq!(ours.push(value), std.len());
                std.push(value);
            }
            90..110 => assert_eq!(ours.remove(at), std.remove(at)),
            110..160 => assert_eq!(ours.swap_remove(at), std.swap_remove(at)),
            160..200 => (_, _) = (ours.swap(at, other), std.swap(at, other)),
            _ => assert_eq!(ours.set(at, value), std::mem::replace(&mut std[at], value)),
        }
        assert_eq!((ours.len(), ours.is_empty()), (std.len(), std.is_empty()));
        let expected = [std.first(), std.get(at), std.last()].map(Option::<&N>::copied);
        assert_eq!([ours.first(), ours.get(at), ours.last()], expected);
    }
}

#[test]
fn vec_agrees_with_vec() {
    let _turn = take_turn();
    for_each_seed(check_vec::<u64>);
    for_each_seed(check_vec::<u128>);
}
