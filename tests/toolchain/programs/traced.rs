//! Two threads take turns to do the same work on distant keys, and have the RTM emulator trace it.

#[allow(dead_code)]
#[path = "../../../examples/tree.rs"]
mod tree;

use hytm::collections::{THashMap, TMap, TQueue, TVec};
use hytm::{TVar, WeakTVar, atomic, atomically};
use std::arch::{asm, global_asm};
use std::hint::black_box;
use std::panic::{catch_unwind, resume_unwind};
use std::sync::{Barrier, Mutex};
use std::thread;
use tree::Tree;

type Wide = (u64, u64, u64, u64, u64, u64);

#[derive(TVar)]
struct Link {
    next: Option<TVar<Link>>,
    back: WeakTVar<Link>,
    weight: u64,
}

fn link(next: Option<TVar<Link>>, back: WeakTVar<Link>) -> TVar<Link> {
    TVar::new(Link { next, back, weight: 1 })
}

#[atomic]
fn weight_behind(link: &TVar<Link>) -> Option<u64> {
    Some(link.back.get()?.weight.get())
}

#[atomic]
fn swap_tails(a: &TVar<Link>, b: &TVar<Link>) {
    let tail = a.next.take();
    a.next = b.next.take();
    b.next = tail;
}

#[inline(never)]
fn trace(name: &str, work: &dyn Fn()) {
    println!("# {name}");
    // SAFETY: the trap flag only raises signals, which the emulator handles.
    unsafe { asm!("pushfq", "bts qword ptr [rsp], 8", "popfq") };
    black_box(work)();
    // SAFETY: as above.
    unsafe { asm!("pushfq", "btr qword ptr [rsp], 8", "popfq") };
}

/// Even keys, balanced, and allocated so that distant keys have distant nodes.
fn fill(tree: &Tree, low: u64, high: u64) {
    if low < high {
        let middle = low.midpoint(high);
        tree.insert(2 * middle, 0);
        fill(tree, low, middle);
        fill(tree, middle + 1, high);
    }
}

fn work_near(thread: &str, key: u64, tree: &Tree, child: &TVar<Link>) {
    let warm = |name: &str, work: &dyn Fn()| {
        (0..3).for_each(|_| work());
        trace(&format!("{thread} {name}"), work);
    };
    // Maps the start of this thread's heap, or an allocation might abort.
    black_box(vec![1_u8; 100_000]);
    warm("nothing", &|| _ = black_box(Some(key)));
    warm("search", &|| _ = black_box(tree.search(key)));
    let doomed = [(); 8].map(|()| link(Some(link(None, WeakTVar::new())), WeakTVar::new()));
    trace(&format!("{thread} first writes"), &|| {
        atomically! { doomed.iter().for_each(|link| link.next = None) }
    });
    warm("updates", &|| assert!(tree.insert(key + 1, 7) && tree.remove(key + 1) == Some(7)));
    warm("weak read", &|| assert_eq!(weight_behind(child), Some(1)));
    let [a, b] = [(); 2].map(|()| link(Some(link(None, WeakTVar::new())), WeakTVar::new()));
    warm("relink", &|| swap_tails(&a, &b));

    let wide: Wide = black_box((1, 2, 3, 4, 5, 6));
    let (cell, vec, queue) = (TVar::new(wide), TVec::new(), TQueue::new());
    let (ordered, hashed) = (TMap::new(), THashMap::new());
    warm("wide store", &|| cell.store(wide));
    warm("collections", &|| {
        vec.push(wide);
        queue.push(wide);
        ordered.insert(vec.len(), wide);
        hashed.insert(vec.len(), wide);
        black_box((ordered.get(&1), hashed.get(&1), queue.try_pop()));
    });

    warm("software search", &|| {
        black_box(atomically! { hytm::__private::leave_hardware(); tree.search(key) });
    });
    warm("unwinding", &|| _ = catch_unwind(|| resume_unwind(Box::new(()))));
}

global_asm!(
    ".balign 4096",
    ".globl on_a_page_of_its_own",
    "on_a_page_of_its_own: ret",
    ".balign 4096"
);

/// Runs a body whose hardware copy, and no other code, calls into a page that is not mapped.
fn reach_unmapped_code() {
    const MADV_DONTNEED: i32 = 4;
    unsafe extern "C" {
        safe fn on_a_page_of_its_own();
        fn madvise(start: extern "C" fn(), length: usize, advice: i32) -> i32;
    }
    let work = || {
        atomically! {
            let in_hardware: u8;
            // SAFETY: the emulator provides the instruction.
            unsafe { asm!("xtest", "setnz {}", out(reg_byte) in_hardware) };
            if in_hardware != 0 {
                on_a_page_of_its_own();
            }
        }
    };
    // The thread's first transaction probes the hardware, which would be traced too.
    TVar::new(0).load();
    // SAFETY: the page is read from the program's file again when it is needed.
    assert_eq!(unsafe { madvise(on_a_page_of_its_own, 4096, MADV_DONTNEED) }, 0);
    trace("unmapped code", &work);
}

fn main() {
    reach_unmapped_code();
    let tree = Tree::empty();
    fill(&tree, 0, 1023);
    let parent = link(None, WeakTVar::new());
    let child = link(None, TVar::downgrade(&parent));
    // Both threads live throughout, so that neither inherits the other's stack or heap.
    let (turn, both) = (Mutex::new(()), Barrier::new(2));
    let take_turn = |thread, key| {
        tree.search(key);
        both.wait();
        turn.lock().map(|_turn| work_near(thread, key, &tree, &child)).unwrap();
        both.wait();
    };
    thread::scope(|scope| {
        scope.spawn(|| take_turn("low", 2 * 0b00_1010_1010));
        scope.spawn(|| take_turn("high", 2 * 0b11_0101_0100));
    });
}
