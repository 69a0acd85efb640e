//! A cell that holds a `Copy` value is read by naming it.

use hytm::{Boxed, TCell, TData, TVar, atomic, atomically};
use std::io::ErrorKind;
use std::num::Wrapping;

#[derive(Clone, Copy, Debug, PartialEq, TVar)]
enum Phase {
    Off,
    On,
}

#[derive(TVar)]
struct Lamp {
    watts: u32,
    peak: u32,
    lit: bool,
    phase: Phase,
    parent: Option<usize>,
    #[tvar(each)]
    marks: [u8; 2],
    readings: Vec<u32>,
    name: String,
    next: Option<TVar<Lamp>>,
}

fn lamp(watts: u32, next: Option<TVar<Lamp>>) -> TVar<Lamp> {
    let (phase, parent, readings, name) = (Phase::On, Some(1), vec![2, 0, 1], "lamp".into());
    TVar::new(Lamp {
        watts,
        peak: 0,
        lit: false,
        phase,
        parent,
        marks: [1, 0],
        readings,
        name,
        next,
    })
}

#[test]
fn wherever_rust_would_copy_a_field() {
    #[atomic]
    fn read(lamp: &TVar<Lamp>, table: &[u8]) -> Option<[u32; 9]> {
        lamp.peak = lamp.watts;
        lamp.peak += lamp.watts;
        let copy = lamp.peak;
        lamp.peak = 0;
        let twice = |n| n * lamp.watts;
        Some([
            copy + lamp.watts,
            (!lamp.lit).into(),
            u32::max(lamp.watts, 1),
            table[lamp.marks[0] as usize].into(),
            table[lamp.parent?].into(),
            (0..lamp.watts).sum(),
            if lamp.lit { 1 } else { lamp.watts },
            twice(1) + twice(2),
            lamp.next.get()?.watts + 1,
        ])
    }

    let expected = [9, 1, 3, 8, 8, 3, 3, 9, 6];
    assert_eq!(read(&lamp(3, Some(lamp(5, None))), &[7, 8]), Some(expected));
}

#[test]
fn a_read_follows_the_transactions_own_write_in_order() {
    let lamp = lamp(1, None);
    let raise = || atomically! { lamp.watts += 10 };
    let seen = atomically! { (lamp.watts, raise(), lamp.watts) };
    assert_eq!(seen, (1, (), 11));
}

#[test]
fn patterns_read_cells() {
    #[atomic]
    fn look(first: &TVar<Lamp>) -> Vec<usize> {
        let Some(second) = &first.next else { return Vec::new() };
        let mut seen = vec![usize::from(matches!(second.phase, Phase::On))];
        seen.push(match second.phase {
            Phase::Off => 0,
            Phase::On => 2,
        });
        seen.push(match second.watts {
            0 => 0,
            watts => watts as usize,
        });
        if let Some(parent) = first.parent {
            seen.push(parent);
        }
        if let Some(parent) = first.next.get().unwrap().parent {
            seen.push(parent);
        }
        for reading in &second.readings {
            seen.push(*reading as usize);
        }
        seen
    }

    assert_eq!(look(&lamp(3, Some(lamp(5, None)))), [1, 2, 5, 1, 1, 2, 0, 1]);
}

#[test]
fn a_cell_is_read_behind_an_element() {
    #[atomic]
    fn look(lamps: &TVar<Vec<TVar<Lamp>>>, list: &[TVar<Lamp>]) -> (u32, bool, bool, usize) {
        let Some(parent) = list[0].parent else { unreachable!() };
        let guarded = matches!(list[0].phase, Phase::On if parent > 0)
            && matches!(list[1].watts, watts @ 1.. if watts > 4)
            && matches!(list[1].parent, Some(other) if other == parent);
        (lamps.get()[parent].watts + 1, matches!(lamps.get()[0].phase, Phase::On), guarded, parent)
    }

    let list = vec![lamp(3, None), lamp(5, None)];
    assert_eq!(look(&TVar::new(list.clone()), &list), (6, true, true, 1));
}

/// Not in the corpus, since edition 2018 captures whole variables.
#[test]
fn a_closure_captures_only_the_part_that_its_pattern_takes() {
    #[atomic]
    fn take_apart() -> (String, String) {
        let all = std::convert::identity(((String::from("left"), String::from("right")),));
        let take_left = || {
            let (left, _) = all.0;
            left
        };
        let right = all.0.1;
        (take_left(), right)
    }

    assert_eq!(take_apart(), ("left".into(), "right".into()));
}

/// Not in the corpus either.
#[test]
fn a_closure_captures_only_what_a_reference_in_a_field_points_to() {
    struct Lexer<'a> {
        text: &'a str,
        position: usize,
    }

    fn lexer(text: &str) -> Lexer<'_> {
        Lexer { text, position: 0 }
    }

    fn advance(lexer: &mut Lexer<'_>) {
        lexer.position += 1;
    }

    #[atomic]
    fn outlast(shared: &Lexer<'static>) -> (Vec<usize>, Box<dyn Fn() -> usize>) {
        let (mut own, mut nested) = (lexer("own"), Box::new((lexer("nested"),)));
        let (first, second) = (|| str::len(own.text), || str::len(nested.0.text));
        advance(&mut own);
        advance(&mut nested.0);
        let lengths =
            [lexer("a")].into_iter().flat_map(|one| (0..2).map(|n| n + str::len(one.text)));
        (lengths.chain([first(), second()]).collect(), Box::new(|| str::len(shared.text)))
    }

    let (lengths, kept) = outlast(&lexer("four"));
    assert_eq!((lengths, kept()), (vec![1, 2, 3, 6], 4));
}

#[test]
fn a_closure_reads_the_cell_when_it_is_called() {
    #[atomic]
    fn look(first: &TVar<Lamp>) -> Vec<u32> {
        let mut current = first.next.get().unwrap();
        let second = current;
        let (shared, viewed) = (|| first.watts, || second.watts);
        first.watts += 10;
        second.watts += 10;
        let mut seen = vec![shared(), shared(), viewed(), viewed()];
        while (0..1).any(|n| n + current.watts > 7) {
            current = current.next.get().unwrap();
        }
        seen.extend([current].into_iter().flat_map(|lamp| (0..2).map(|n| n + lamp.watts)));
        seen
    }

    assert_eq!(look(&lamp(3, Some(lamp(5, Some(lamp(7, None)))))), [13, 13, 15, 15, 7, 8]);
}

#[test]
fn a_view_is_read_in_later_arms_and_beside_other_uses() {
    fn pair<A, B>(first: A, second: B) -> (A, B) {
        (first, second)
    }

    #[atomic]
    fn look(first: &TVar<Lamp>, arm: u8) -> Option<([u32; 3], (u32, u32))> {
        let lamp = first.next.get()?;
        let chosen = match arm {
            0 => lamp.peak,
            _ => lamp.watts,
        };
        Some(([chosen, lamp.watts, lamp.peak], pair(lamp.watts, lamp.watts.get().pow(2))))
    }

    assert_eq!(look(&lamp(3, Some(lamp(5, None))), 1), Some(([5, 5, 0], (5, 25))));
}

#[test]
fn an_index_may_have_calls_in_it() {
    #[atomic]
    fn look(grid: &[Vec<TVar<Lamp>>]) -> ([u32; 3], u8) {
        let mut positions = 0..;
        let mut next = || positions.next().unwrap();
        let watts = grid[next()][next()].watts;
        let lamp = grid[0][0].clone();
        let phase = match lamp.phase {
            Phase::Off => 0,
            Phase::On => 1,
        };
        ([watts, lamp.readings[next()], grid[0][String::from("1").len()].watts], phase)
    }

    assert_eq!(look(&[vec![lamp(3, None), lamp(5, None)]]), ([5, 1, 5], 1));
}

#[test]
fn macros_read_cells() {
    let (lamp, total) = (lamp(26, None), TVar::new(1.5));
    let text = atomically! {
        assert!(!lamp.lit);
        assert_eq!(matches!(lamp.phase, Phase::On).to_string(), "true");
        assert_eq!(lamp.watts, 26);
        assert_ne!(lamp.name, "torch");
        format!("{:>3} {:x} {} {total} {:?}", lamp.watts, lamp.watts, lamp.name, vec![lamp.peak; 2])
    };
    assert_eq!(text, " 26 1a lamp 1.5 [0, 0]");
}

#[test]
fn a_handle_is_read_where_it_cannot_be_moved() {
    struct Tally {
        count: TVar<u32>,
        slots: Vec<TVar<u32>>,
    }

    impl Tally {
        #[atomic]
        fn total(&self, extra: &TVar<u32>, cell: &TCell<u32>) -> u32 {
            let scaled = |n| n * self.count;
            self.count + self.slots[0] + *extra + *cell + scaled(10) + scaled(100)
        }
    }

    #[atomic(irrevocable)]
    fn into_count(tally: Tally) -> TVar<u32> {
        tally.count
    }

    let (count, extra) = (TVar::new(1), TVar::new(4));
    let tally = Tally { count: count.clone(), slots: vec![TVar::new(2)] };
    assert_eq!(tally.total(&extra, &count), 118);
    let borrowed = &extra;
    assert_eq!(atomically! { *count + *borrowed }, 5);
    assert!(TVar::ptr_eq(&into_count(tally), &count));
}

#[test]
fn the_elements_of_a_vec_in_a_cell_are_places() {
    #[atomic]
    fn shuffle(lamp: &TVar<Lamp>) -> bool {
        lamp.readings[0] += lamp.readings[2];
        lamp.readings[1] = lamp.readings[lamp.readings[2] as usize] + 7;
        lamp.readings[2] < lamp.readings[0]
    }

    let lamp = lamp(1, None);
    assert!(shuffle(&lamp));
    lamp.readings[2].store(4);
    assert_eq!((lamp.readings.load(), lamp.readings[1].load()), (vec![3, 7, 4], 7));
}

#[test]
fn a_cell_answers_the_commonest_questions() {
    let lamp = lamp(1, None);
    let ask =
        || (lamp.readings.len(), lamp.name.is_empty(), lamp.next.is_none(), lamp.name.clone());
    assert_eq!(ask(), (3, false, true, "lamp".into()));
    let changed = atomically! {
        lamp.next = Some(self::lamp(2, None));
        lamp.name = String::new();
        ask()
    };
    assert_eq!(changed, (3, true, false, String::new()));
}

#[test]
fn boxed_has_the_operators_of_its_contents() {
    let sum = TVar::new(Boxed(Wrapping(255_u8)));
    let seen = atomically! {
        *sum += Wrapping(3);
        (*sum < Wrapping(3), *sum == Wrapping(2), *sum * Wrapping(4))
    };
    assert_eq!(seen, (true, true, Wrapping(8)));
}

#[test]
fn one_bound_admits_foreign_types_and_lends_them() {
    #[derive(TVar)]
    struct Link<T: TData> {
        item: T,
        spare: Option<T>,
        pair: (T, u8),
        next: Option<TVar<Link<T>>>,
    }

    #[atomic]
    fn rotate<T: TData + Ord>(link: &TVar<Link<T>>, probe: &T) -> [bool; 3] {
        let (item, spare): (&T, Option<&T>) = (link.item.get(), link.spare.get());
        link.spare = Some(link.item.replace(probe.clone()));
        [probe.cmp(item).is_gt(), spare.is_none(), link.pair.get().0 == *item]
    }

    let (old, new) = (ErrorKind::NotFound, ErrorKind::Other);
    let link = TVar::new(Link { item: old, spare: None, pair: (old, 0), next: None });
    assert_eq!(rotate(&link, &new), [new > old, true, true]);
    assert_eq!(atomically! { (link.item, link.spare) }, (new, Some(old)));
}
