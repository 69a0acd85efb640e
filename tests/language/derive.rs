//! `#[derive(TVar)]` on every shape of type.

use hytm::{TVar, Value, WeakTVar, atomic, atomically};
use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex};

/// Waits for the deferred drops, which other tests' transactions may hold back.
#[track_caller]
fn eventually(condition: impl Fn() -> bool) {
    let holds = (0..5000).any(|_| {
        hytm::collect();
        std::thread::sleep(std::time::Duration::from_millis(1));
        condition()
    });
    assert!(holds);
}

#[test]
fn named_tuple_and_unit_structs() {
    #[derive(Clone, Debug, PartialEq, TVar)]
    struct Unit;
    #[derive(Clone, Debug, PartialEq, TVar)]
    struct Empty();
    #[derive(Clone, Debug, PartialEq, TVar)]
    struct Tuple(u8, #[tvar(boxed)] ErrorKind);
    #[derive(Debug, PartialEq, TVar)]
    struct Named {
        r#type: Tuple,
        nothing: (Unit, Empty, [u8; Self::NONE]),
        #[cfg(any())]
        absent: Missing,
    }

    impl Named {
        const NONE: usize = 0;
    }

    let tuple = TVar::new(Tuple(1, ErrorKind::Other));
    let named = TVar::new(Named { r#type: tuple.load(), nothing: (Unit, Empty(), []) });
    atomically! {
        (tuple.0, tuple.1) = (named.r#type.get().0 + 1, ErrorKind::NotFound);
        named.r#type = tuple.cloned();
    }
    let expected = Named { r#type: Tuple(2, ErrorKind::NotFound), nothing: (Unit, Empty(), []) };
    assert_eq!((named.load(), TVar::new(Unit).load()), (expected, Unit));
}

#[test]
fn generic_structs_need_only_the_bounds_of_their_cells() {
    struct NotClone;

    #[derive(TVar)]
    struct Table<K: Ord, V, Tag = (), I = std::vec::IntoIter<u8>>
    where
        I: Iterator,
    {
        latest: Option<(K, V)>,
        all: BTreeMap<K, V>,
        item: Option<I::Item>,
        #[tvar(immutable)]
        tag: Mutex<Tag>,
        source: PhantomData<I>,
    }

    #[atomic]
    fn archive<K: Value + Ord, V: Value>(table: &TVar<Table<K, V, NotClone>>) {
        let latest = table.latest.take();
        table.all.update(|all| all.into_iter().chain(latest).collect());
    }

    let (all, tag) = (BTreeMap::new(), Mutex::new(NotClone));
    let table =
        TVar::new(Table { latest: Some((1, 'a')), all, item: Some(2), tag, source: PhantomData });
    archive(&table);
    assert_eq!((table.all.load(), table.item.load()), (BTreeMap::from([(1, 'a')]), Some(2)));
    assert!(table.tag.lock().is_ok());
}

#[test]
fn recursive_structs() {
    #[derive(TVar)]
    struct Tree<T: Value> {
        value: T,
        parent: Option<WeakTVar<Self>>,
        children: Vec<TVar<Self>>,
        notes: Option<TVar<Notes<T>>>,
    }
    #[derive(TVar)]
    struct Notes<T: Value> {
        about: Option<TVar<Tree<T>>>,
    }

    #[atomic]
    fn sum(tree: &hytm::Shared<Tree<u32>>) -> u32 {
        let noted = tree.notes.get().and_then(|notes| notes.about.get()).map_or(0, sum);
        tree.value.get() + noted + tree.children.get().iter().map(|child| sum(child)).sum::<u32>()
    }

    let tree = |value, children| TVar::new(Tree { value, parent: None, children, notes: None });
    let root = tree(1, vec![tree(2, vec![]), tree(4, vec![tree(8, vec![])])]);
    root.notes.store(Some(TVar::new(Notes { about: Some(tree(16, vec![])) })));
    assert_eq!(sum(&root), 31);
}

#[test]
fn const_generic_structs_and_a_cell_for_each_element() {
    #[derive(Debug, PartialEq, TVar)]
    struct Grid<T, const N: usize = 2> {
        whole: [T; N],
        #[tvar(each)]
        row: [T; N],
        #[tvar(each)]
        spare: Box<[Option<T>]>,
    }

    let grid = TVar::new(Grid { whole: [1, 2], row: [3, 4], spare: Box::new([None; 3]) });
    atomically! {
        grid.row[1] += grid.whole.get()[1];
        grid.spare[grid.spare.len() - 1] = grid.row.get(1).map(|cell| cell.get());
    }
    assert_eq!(
        grid.load(),
        Grid { whole: [1, 2], row: [3, 6], spare: [None, None, Some(6)].into() }
    );
}

#[test]
fn elements_are_dropped_once() {
    #[derive(TVar)]
    struct Slots(#[tvar(each)] Box<[Arc<()>]>, #[tvar(each)] [Option<Arc<()>>; 2]);

    let counted = Arc::new(());
    let slots = TVar::new(Slots(vec![counted.clone(); 3].into(), [None, Some(counted.clone())]));
    atomically! { slots.1[0] = Some(slots.0[1].replace(Arc::new(()))) }
    eventually(|| Arc::strong_count(&counted) == 5);
    drop(slots);
    eventually(|| Arc::strong_count(&counted) == 1);
}

#[test]
fn a_struct_with_drop_sees_its_last_fields_once() {
    #[derive(TVar)]
    struct Reporter<T: Value> {
        value: T,
        #[tvar(each)]
        more: [T; 1],
        #[tvar(immutable)]
        reports: Arc<Mutex<Vec<T>>>,
    }

    impl<T: Value> Drop for Reporter<T> {
        fn drop(&mut self) {
            self.reports.lock().unwrap().extend([self.value.clone(), self.more[0].clone()]);
        }
    }

    let reports = Arc::new(Mutex::new(Vec::new()));
    let reporter = TVar::new(Reporter { value: 1, more: [2], reports: reports.clone() });
    atomically! { (reporter.value, reporter.more[0]) = (10, 20) }
    drop(reporter);
    eventually(|| Arc::strong_count(&reports) == 1);
    assert_eq!(*reports.lock().unwrap(), [10, 20]);
}

#[test]
fn enums() {
    #[derive(Clone, Copy, Debug, PartialEq, TVar)]
    #[repr(i8)]
    enum Sign {
        Minus = -1,
        Plus = 1,
    }
    #[derive(Clone, TVar)]
    enum Never {}
    #[derive(Clone, Debug, PartialEq, TVar)]
    enum Term<T, const N: usize> {
        Zero,
        Leaves([T; N]),
        Signed { sign: Sign, term: Box<Self> },
    }

    let (sign, term) = (TVar::new(Sign::Plus), TVar::new(Term::Leaves(['x'])));
    let old = atomically! {
        *sign = Sign::Minus;
        term.update(|term| Term::Signed { sign: sign.get(), term: Box::new(term) });
        term.replace(Term::Zero)
    };
    assert_eq!(old, Term::Signed { sign: Sign::Minus, term: Box::new(Term::Leaves(['x'])) });
    assert_eq!(term.load(), Term::Zero);
    assert!(TVar::new(None::<Never>).load().is_none());
}

#[test]
fn a_struct_made_by_a_macro_keeps_its_visibility() {
    macro_rules! record {
        ($visibility:vis $name:ident { $($field:ident: $ty:ty),* }) => {
            #[derive(hytm::TVar)]
            $visibility struct $name { $($visibility $field: $ty),* }
        };
    }
    mod inner {
        record!(pub Record { value: u8, next: Option<hytm::TVar<Self>> });
    }

    let record = TVar::new(inner::Record { value: 1, next: None });
    let cells: &inner::RecordCells = &record;
    assert_eq!(cells.value.load(), 1);
}

#[test]
fn an_enum_without_fields_may_implement_drop() {
    #[derive(Clone, Debug, PartialEq, TVar)]
    enum Door {
        Open,
    }
    impl Drop for Door {
        fn drop(&mut self) {}
    }

    let door = TVar::new(Door::Open);
    assert!(hytm::atomically! { std::ptr::eq(door.get(), door.get()) });
    assert_eq!(door.load(), Door::Open);
}

#[test]
#[should_panic = "cannot be overwritten"]
fn generic_code_cannot_overwrite_an_immutable_field() {
    #[derive(Clone, TVar)]
    struct Keyed(#[tvar(immutable)] u8);

    fn overwrite<T: hytm::Value>(cell: &TVar<T>, value: T) {
        cell.store(value);
    }

    let keyed = TVar::new(Keyed(1));
    overwrite(&keyed, Keyed(keyed.0 + 1));
}
