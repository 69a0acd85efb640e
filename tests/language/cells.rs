//! The ways to spell an access to a cell.

use hytm::{Shared, TCell, TVar, atomic, atomically, on_commit, or_else, retry};
use std::cell::Cell;
use std::rc::Rc;

#[derive(TVar)]
struct Node {
    count: u32,
    name: String,
    next: Option<TVar<Node>>,
}

fn node(count: u32, next: Option<TVar<Node>>) -> TVar<Node> {
    TVar::new(Node { count, name: count.to_string(), next })
}

#[test]
fn assignment_reaches_a_cell_from_every_kind_of_root() {
    #[atomic]
    fn assign(borrowed: &TVar<Node>, owned: TVar<Node>, list: &[TVar<Node>], cell: &TCell<u32>) {
        let local = &list[0];
        (borrowed.count, owned.count) = (1, 2);
        local.count = 3;
        list[1].count = 4;
        list.last().unwrap().count = 5;
        *cell = 6;
    }

    let all: Vec<_> = (0..6).map(|_| node(0, None)).collect();
    assign(&all[0], all[1].clone(), &all[2..5], &all[5].count);
    assert_eq!(all.iter().map(|one| one.count.load()).collect::<Vec<_>>(), [1, 2, 3, 4, 5, 6]);
}

#[test]
fn a_closure_that_assigns_to_cells_is_still_fn() {
    #[atomic]
    fn twice(node: &TVar<Node>, total: &TVar<u32>) {
        let step = move || {
            node.count += 2;
            node.name = "stepped".into();
            *total = total.get() + node.count.get();
        };
        [&step as &dyn Fn(); 2].iter().for_each(|step| step());
    }

    let (node, total) = (node(0, None), TVar::new(0));
    twice(&node, &total);
    assert_eq!((node.name.load().as_str(), total.load()), ("stepped", 6));
}

#[test]
fn a_handle_is_replaced_by_a_handle_and_written_through_by_a_value() {
    struct Holder(TVar<u32>);

    #[atomic]
    impl Holder {
        #[atomic(irrevocable)]
        fn switch(&mut self, other: &TVar<u32>) {
            self.0 = 1;
            self.0 = other.clone();
            self.0 = 2;
        }
    }

    let (first, second) = (TVar::new(0), TVar::new(0));
    Holder(first.clone()).switch(&second);
    assert_eq!((first.load(), second.load()), (1, 2));
}

#[test]
fn an_unaligned_handle_is_written_through() {
    #[repr(C, packed)]
    struct Packed(u8, TVar<u32>);
    #[repr(align(16))]
    struct Aligned(Packed);

    #[atomic]
    fn write(packed: &Packed) {
        packed.1 = u32::from(packed.0);
    }

    let handle = TVar::new(0);
    write(&Aligned(Packed(7, handle.clone())).0);
    assert_eq!(handle.load(), 7);
}

#[test]
fn comparisons_read_cells_on_either_side() {
    let (low, high) = (node(1, None), node(2, None));
    let all = atomically! {
        [
            low.count < high.count,
            3 > high.count,
            low.name == "1",
            [&low, &high].iter().any(|node| node.count == 2),
            matches!(low.count.get(), 0..3 if low.count != 0),
        ]
    };
    assert_eq!(all, [true; 5]);
}

#[test]
fn a_block_takes_its_type_from_its_context() {
    fn names(nodes: &[TVar<Node>]) -> Vec<String> {
        atomically! { nodes.iter().map(|node| node.name.cloned()).collect() }
    }

    let nodes = [node(1, None), node(2, None)];
    let sum = atomically! { nodes.iter().map(|node| node.count.get()).sum() };
    let shown: Box<dyn ToString> = atomically! { Box::new(nodes[0].count.get()) };
    assert_eq!((u32::max(sum, 0), shown.to_string()), (3, "1".into()));
    assert_eq!(names(&nodes), ["1", "2"]);
}

#[test]
#[should_panic = "only diverges"]
fn a_block_may_only_diverge() {
    atomically! { panic!("only diverges") };
}

#[test]
fn the_code_that_makes_a_hook_is_in_the_transaction() {
    fn adding(sum: &Rc<Cell<u32>>, amount: u32) -> impl FnOnce() + use<> {
        let sum = Rc::clone(sum);
        move || sum.set(sum.get() + amount)
    }

    let (node, sum) = (node(3, None), Rc::new(Cell::new(0)));
    atomically! {
        on_commit(adding(&sum, node.count.get()));
        on_commit({
            let (sum, count) = (Rc::clone(&sum), node.count.get());
            move || sum.set(sum.get() * count)
        });
    }
    assert_eq!(sum.get(), 9);
}

struct List(TVar<Option<TVar<Node>>>);

struct Cursor<'a> {
    link: &'a TCell<Option<TVar<Node>>>,
}

#[atomic]
impl List {
    #[atomic(helper)]
    fn nodes(&self) -> impl Iterator<Item = &Shared<Node>> {
        std::iter::successors(self.0.get(), move |node| node.next.get())
    }

    #[atomic(helper)]
    fn name(node: &Shared<Node>) -> &str {
        node.name.get()
    }

    #[atomic(helper)]
    fn advance<'a>(cursor: &mut Cursor<'a>) -> Option<&'a Shared<Node>> {
        let node = cursor.link.get()?;
        cursor.link = &node.next;
        Some(node)
    }

    #[atomic(helper)]
    fn demand(&self, count: u32) -> String {
        self.nodes().find(|node| node.count == count).map_or_else(|| retry(), Self::name).to_owned()
    }

    #[atomic]
    fn names(&self) -> String {
        self.nodes().map(Self::name).collect()
    }

    #[atomic]
    fn either(&self, first: u32, second: u32) -> String {
        or_else(|| self.demand(first), || atomically! { self.demand(second) })
    }

    #[atomic]
    fn append(&self, count: u32) {
        let mut cursor = Cursor { link: &self.0 };
        while Self::advance(&mut cursor).is_some() {}
        *cursor.link = Some(node(count, None));
    }
}

#[test]
fn helpers_return_views_and_are_called_from_closures() {
    let list = List(TVar::new(Some(node(1, Some(node(2, None))))));
    list.append(3);
    assert_eq!([list.names(), list.either(2, 3), list.either(9, 3)], ["123", "2", "3"]);
}

#[test]
fn an_unknown_macro_may_hold_cell_methods() {
    macro_rules! either_order {
        ($first:expr => $second:expr) => {{
            $second;
            $first
        }};
    }

    let node = node(1, None);
    assert_eq!(atomically! { either_order!(node.count.get() => node.count.set(5)) }, 5);
}

#[test]
#[should_panic = "a write to a cell was never run"]
fn a_write_hidden_in_a_macro_fails_loudly() {
    macro_rules! clear {
        ($cell:expr) => {
            drop($cell.set(0))
        };
    }

    let node = node(1, None);
    atomically! { clear!(node.count) }
}
