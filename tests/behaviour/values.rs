//! Every kind of value comes out of a cell as it went in.

use crate::support::paths::{paths, race};
use crate::support::take_turn;
use hytm::{Boxed, TCell, TVar, Value, atomic, atomically};
use memoffset::span_of;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::fmt::Debug;
use std::io::ErrorKind;
use std::marker::PhantomData;
use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

#[track_caller]
fn round_trip<T: Value + PartialEq + Debug>(first: T, second: T) {
    for path in paths() {
        let cell = TVar::new(first.clone());
        let overwrite = |keep: bool| {
            atomically! {
                path.enter();
                let old = cell.load();
                cell.store(second.clone());
                let seen = (old, cell.load());
                if keep { Ok(seen) } else { Err(seen) }
            }
        };
        assert_eq!(overwrite(false), Err((first.clone(), second.clone())));
        assert_eq!(overwrite(true), Ok((first.clone(), second.clone())));
        assert_eq!(cell.load(), second);
    }
}

#[test]
fn scalars_round_trip() {
    let _turn = take_turn();
    macro_rules! extremes {
        ($($ty:ty)*) => { $(round_trip(<$ty>::MIN, <$ty>::MAX);)* };
    }
    extremes!(u8 i8 i16 u32 i32 u64 i64 u128 i128 isize f32 f64 char NonZero<i64>);
    round_trip(false, true);
    round_trip(Duration::ZERO, Duration::MAX);
    round_trip("", "größer");
    let nan = f64::from_bits(0x7FF8_0000_DEAD_BEEF);
    assert_eq!(TVar::new(nan).load().to_bits(), nan.to_bits());
}

#[test]
fn options_and_results_tell_zero_from_nothing() {
    let _turn = take_turn();
    round_trip(Some(0_u64), None);
    round_trip(Some(None::<u8>), Some(Some(0)));
    round_trip(Some(None::<String>), None);
    round_trip(Some(()), None);
    round_trip(Ok::<u8, u8>(0), Err(0));
    round_trip(Err::<String, _>(String::new()), Ok(String::new()));
    round_trip(Some(Err::<(), _>((0_u8, String::new()))), Some(Ok(())));
}

#[test]
fn heap_values_round_trip() {
    let _turn = take_turn();
    round_trip(String::new(), "text".to_owned());
    round_trip(vec![1, 2], Vec::new());
    round_trip(Arc::<str>::from("a"), Arc::from("b"));
    round_trip(BTreeMap::from([(1, 2)]), BTreeMap::new());
    round_trip(HashMap::new(), HashMap::from([("key", VecDeque::from([1]))]));
    round_trip(Boxed(ErrorKind::NotFound), Boxed(ErrorKind::Other));
}

#[test]
fn derived_types_round_trip() {
    #[derive(Clone, Debug, PartialEq, TVar)]
    struct Pair<T>(T, Option<T>);
    #[derive(Clone, Debug, PartialEq, TVar)]
    enum Colour {
        Red = 7,
        Black = -1,
    }
    #[derive(Clone, Debug, PartialEq, TVar)]
    enum Shape {
        Dot,
        Label { text: String, at: Pair<i16> },
    }

    let _turn = take_turn();
    round_trip(Pair(1_u64, None), Pair(2, Some(3)));
    round_trip(Some(Pair(Colour::Red, None)), Some(Pair(Colour::Black, Some(Colour::Red))));
    round_trip(Colour::Red, Colour::Black);
    round_trip(Shape::Dot, Shape::Label { text: "here".to_owned(), at: Pair(-1, Some(1)) });
}

#[test]
fn zero_sized_values_round_trip() {
    #[derive(Clone, Debug, PartialEq, TVar)]
    struct Unit;

    let _turn = take_turn();
    round_trip((), ());
    round_trip(Unit, Unit);
    round_trip(Some(Unit), None);
    round_trip([0_u64; 0], []);
    round_trip(PhantomData::<str>, PhantomData);
    assert!(!TVar::ptr_eq(&TVar::new(Unit), &TVar::new(Unit)));
}

#[test]
fn padding_is_not_read_as_an_integer() {
    #[derive(Clone, Debug, PartialEq, TVar)]
    #[repr(C)]
    struct Padded(u8, u64, u16);

    let _turn = take_turn();
    round_trip((1_u8, 2_u32), (u8::MAX, u32::MAX));
    round_trip(Padded(1, 2, 3), Padded(4, u64::MAX, 6));
    round_trip((Padded(1, 2, 3), 4_u8), (Padded(5, 6, 7), 8));
}

#[test]
fn values_wider_than_a_word_never_tear() {
    let _turn = take_turn();
    // `u64` is two words on a 32-bit target.
    let (narrow, wide, text) = (TVar::new(0_u64), TVar::new(0_u128), TVar::new("even"));
    race(4, 4000, |step| {
        let odd = step.pick(0, 2) == 1;
        narrow.store(if odd { u64::MAX } else { 0 });
        wide.store(if odd { u128::MAX } else { 0 });
        text.store(if odd { "an odd one" } else { "even" });
        assert!(matches!(atomically! { step.path.enter(); narrow.get() }, 0 | u64::MAX));
        assert!(matches!(wide.load(), 0 | u128::MAX));
        assert!(matches!(text.load(), "even" | "an odd one"));
    });
}

#[test]
fn over_aligned_values_stay_aligned() {
    #[derive(Clone, Debug, PartialEq, TVar)]
    #[repr(align(4096))]
    struct Page(u8);
    #[derive(TVar)]
    struct Book {
        #[tvar(immutable)]
        cover: Page,
        open_at: Page,
    }
    let offset = |page: &Page| std::hint::black_box(std::ptr::from_ref(page)).addr() % 4096;

    let _turn = take_turn();
    round_trip(Page(1), Page(2));
    let book = TVar::new(Book { cover: Page(1), open_at: Page(2) });
    book.open_at.store(Page(3));
    assert_eq!(offset(&book.cover), 0);
    assert_eq!(atomically! { (offset(book.open_at.get()), book.open_at.get().0) }, (0, 3));
}

#[test]
fn a_megabyte_value_round_trips() {
    let _turn = take_turn();
    // A debug build copies an array at every call.
    let roomy = std::thread::Builder::new().stack_size(128 << 20);
    roomy.spawn(|| round_trip([1_u8; 1 << 20], [2; 1 << 20])).unwrap().join().unwrap();
}

#[test]
fn a_view_is_the_stored_value_and_not_a_copy() {
    let _turn = take_turn();
    let cell = TVar::new(Arc::new(AtomicU32::new(0)));
    assert_eq!(atomically! { Arc::strong_count(cell.get()) }, 1);
    let address = || atomically! { std::ptr::from_ref(cell.get()).addr() };
    assert_eq!(address(), std::thread::scope(|scope| scope.spawn(address).join().unwrap()));
    cell.load().store(5, Relaxed);
    assert_eq!(atomically! { cell.get().load(Relaxed) }, 5);
}

#[test]
fn the_cells_of_a_struct_do_not_overlap() {
    #[derive(TVar)]
    struct Mixed {
        flag: bool,
        #[tvar(immutable)]
        tag: u8,
        byte: u8,
        wide: u128,
        link: Option<TVar<Mixed>>,
    }

    let mut spans = [
        span_of!(MixedCells, flag),
        span_of!(MixedCells, tag),
        span_of!(MixedCells, byte),
        span_of!(MixedCells, wide),
        span_of!(MixedCells, link),
    ];
    let word = size_of::<usize>();
    assert_eq!(spans.clone().map(|span| span.len()), [word, 1, word, 16, word]);
    spans.sort_by_key(|span| span.start);
    assert!(spans.windows(2).all(|pair| pair[0].end <= pair[1].start), "{spans:?}");
    assert_eq!(align_of::<TCell<u8>>(), word);
    assert_eq!(size_of::<Option<TVar<Mixed>>>(), word);
}

#[test]
fn building_a_tree_and_storing_a_vec_is_natural_code() {
    #[derive(TVar)]
    struct Folder {
        name: String,
        children: Vec<TVar<Folder>>,
    }
    #[atomic]
    fn add(parent: &TVar<Folder>, name: &str) -> TVar<Folder> {
        let child = TVar::new(Folder { name: name.to_owned(), children: Vec::new() });
        let mut children = parent.children.cloned();
        children.push(child.clone());
        parent.children = children;
        child
    }
    #[atomic]
    fn outline(folder: &TVar<Folder>) -> String {
        let children: Vec<_> = folder.children.get().iter().map(outline).collect();
        format!("{}({})", folder.name.get(), children.join(" "))
    }

    let _turn = take_turn();
    for path in paths() {
        let root = TVar::new(Folder { name: "root".to_owned(), children: Vec::new() });
        atomically! {
            path.enter();
            add(&add(&root, "a"), "b");
            add(&root, "c");
        }
        assert_eq!(outline(&root), "root(a(b()) c())");
    }
}
