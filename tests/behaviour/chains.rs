//! Freeing a long chain takes neither a stack frame nor a grace period for each node.

use crate::support::interleave::Stall;
use crate::support::paths::skip_if_serial;
use crate::support::tokens::{Held, survivors, token};
use crate::support::{scaled, take_turn};
use hytm::{TVar, WeakTVar};
use std::thread;

/// Each chain has a token at its far end.
#[derive(TVar)]
struct Node {
    next: Result<TVar<Node>, Held>,
}

#[derive(Clone, TVar)]
enum List {
    Cons(u32, TVar<List>),
    End(Held),
}

#[derive(TVar)]
struct Frozen {
    #[tvar(immutable)]
    next: Result<TVar<Frozen>, Held>,
}

#[derive(TVar)]
struct TwoWay {
    next: Result<TVar<TwoWay>, Held>,
    previous: WeakTVar<TwoWay>,
}

#[derive(TVar)]
struct Fork {
    #[tvar(each)]
    children: Box<[Result<TVar<Fork>, Held>]>,
}

#[derive(TVar)]
struct Branch {
    children: Vec<Result<TVar<Branch>, Held>>,
}

/// The runtime cannot look into a `Box`, so each of these does take a grace period of its own.
#[derive(TVar)]
struct Hidden {
    next: Box<Result<TVar<Hidden>, Held>>,
}

fn linked<T>(length: usize, link: impl Fn(Result<T, Held>) -> T) -> T {
    (1..length).fold(link(Err(token("end"))), |next, _| link(Ok(next)))
}

fn of_structs(length: usize) -> TVar<Node> {
    linked(length, |next| TVar::new(Node { next }))
}

fn of_enums(length: usize) -> TVar<List> {
    linked(length, |next| TVar::new(next.map_or_else(List::End, |next| List::Cons(0, next))))
}

fn of_immutable_links(length: usize) -> TVar<Frozen> {
    linked(length, |next| TVar::new(Frozen { next }))
}

fn doubly_linked(length: usize) -> TVar<TwoWay> {
    linked(length, |next: Result<TVar<TwoWay>, _>| {
        let node = TVar::new(TwoWay { next: next.clone(), previous: WeakTVar::new() });
        if let Ok(next) = next {
            next.previous.store(TVar::downgrade(&node));
        }
        node
    })
}

fn through_rows(length: usize) -> TVar<Fork> {
    linked(length, |next| TVar::new(Fork { children: Box::new([next]) }))
}

fn through_vecs(length: usize) -> TVar<Branch> {
    linked(length, |next| TVar::new(Branch { children: vec![next] }))
}

fn frees_on_a_small_stack<T: Send + 'static>(build: fn(usize) -> T, length: usize) {
    let _turn = take_turn();
    let chain = build(scaled(length).max(10_000));
    assert_eq!(survivors(), ["end"]);
    let small = thread::Builder::new().stack_size(128 << 10);
    let freeing = small.spawn(|| {
        drop(chain);
        survivors()
    });
    assert_eq!(freeing.unwrap().join().unwrap(), [""; 0]);
}

#[test]
fn a_million_structs_free_on_a_small_stack() {
    frees_on_a_small_stack(of_structs, 1_000_000);
}

#[test]
fn enums_free_on_a_small_stack() {
    frees_on_a_small_stack(of_enums, 50_000);
}

#[test]
fn immutable_links_free_on_a_small_stack() {
    frees_on_a_small_stack(of_immutable_links, 50_000);
}

#[test]
fn a_doubly_linked_list_frees_on_a_small_stack() {
    frees_on_a_small_stack(doubly_linked, 10_000);
}

#[test]
fn links_through_vecs_free_on_a_small_stack() {
    frees_on_a_small_stack(through_vecs, 50_000);
}

#[test]
fn hidden_links_free_on_a_small_stack() {
    let build = |length| linked(length, |next| TVar::new(Hidden { next: Box::new(next) }));
    frees_on_a_small_stack(build, 50_000);
}

/// Some transaction is always running. A grace period is the end of one, and of one that overlaps it.
#[track_caller]
fn frees_in_one_grace_period<T>(chain: T) {
    hytm::collect();
    let older = Stall::after(|| ());
    drop(chain);
    assert_eq!(survivors(), ["end"]);
    let newer = Stall::after(|| ());
    older.finish();
    assert_eq!(survivors(), ["end"]);
    let newest = Stall::after(|| ());
    newer.finish();
    assert_eq!(survivors(), [""; 0]);
    newest.finish();
}

#[test]
fn a_chain_frees_in_one_grace_period() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    frees_in_one_grace_period(of_structs(100));
    frees_in_one_grace_period(of_enums(100));
    frees_in_one_grace_period(of_immutable_links(100));
    frees_in_one_grace_period(through_rows(100));
    frees_in_one_grace_period(through_vecs(100));
    frees_in_one_grace_period(doubly_linked(100));
}
