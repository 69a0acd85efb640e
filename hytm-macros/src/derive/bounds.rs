//! The bounds that a generic type's parameters need.
//!
//! They are put on parameters and never on whole field types, which in a recursive type would be
//! circular. What cannot be told from the spelling of a field is left for the user to declare.

use super::ast::{Field, Input, Storage};
use crate::syntax::{bare_type, ends_in};
use proc_macro2::TokenStream;
use syn::visit::{self, Visit};
use syn::{GenericArgument, Generics, Ident, Path, PathArguments, Type, TypePath, parse_quote};

/// The input's generics, with `bound` on every type parameter.
pub(super) fn each_parameter(input: &Input<'_>, bound: &TokenStream) -> Generics {
    let mut generics = input.item.generics.clone();
    let parameters = input.item.generics.type_params().map(|param| &param.ident);
    let bounds = parameters.map(|name| -> syn::WherePredicate {
        parse_quote!(#name: ::core::marker::Send + ::core::marker::Sync + 'static #bound)
    });
    generics.make_where_clause().predicates.extend(bounds);
    generics
}

pub(super) fn for_struct(input: &Input<'_>, fields: &[Field<'_>]) -> Generics {
    let mut generics = each_parameter(input, &TokenStream::new());
    let parameters = input.item.generics.type_params().map(|param| &param.ident).collect();
    let mut needs = Needs { parameters, whole_box: false, found: Vec::new() };
    for field in fields.iter().filter(|field| field.storage != Storage::Immutable) {
        needs.whole_box = matches!(field.storage, Storage::Boxed | Storage::BoxedOption);
        needs.visit_type(if field.storage == Storage::Each {
            element(&field.ty)
        } else {
            &field.ty
        });
    }
    let krate = input.krate.at(proc_macro2::Span::call_site());
    generics
        .make_where_clause()
        .predicates
        .extend(needs.found.iter().map(|(ty, in_box)| -> syn::WherePredicate {
        if *in_box {
            parse_quote!(#ty: ::core::clone::Clone + ::core::marker::Send + ::core::marker::Sync)
        } else {
            parse_quote!(#ty: #krate::Value)
        }
    }));
    // A bound that is assumed here, and checked once, is not reported for every impl.
    generics.make_where_clause().predicates.extend(
        fields.iter().filter(|field| looks_thread_bound(&field.ty)).map(
            |Field { ty, .. }| -> syn::WherePredicate {
                parse_quote!(for<'__any> #ty: ::core::marker::Send + ::core::marker::Sync)
            },
        ),
    );
    generics
}

/// Whether `ty` is spelled like one of std's types that cannot be shared between threads.
pub(super) fn looks_thread_bound(ty: &Type) -> bool {
    let Type::Path(TypePath { path, .. }) = bare_type(ty) else { return false };
    first_argument(path).is_some_and(|inner| {
        ends_in(path, &["Cell", "Rc", "RefCell"])
            || ends_in(path, &["Box", "Option", "Vec"]) && looks_thread_bound(inner)
    })
}

pub(super) fn first_argument(path: &Path) -> Option<&Type> {
    let PathArguments::AngleBracketed(list) = &path.segments.last()?.arguments else { return None };
    match list.args.first()? {
        GenericArgument::Type(inner) => Some(inner),
        _ => None,
    }
}

/// The `T` of `[T; N]` or `Box<[T]>`.
fn element(row: &Type) -> &Type {
    match row {
        Type::Array(array) => &array.elem,
        Type::Slice(slice) => &slice.elem,
        Type::Group(group) => element(&group.elem),
        Type::Path(path) => first_argument(&path.path).map_or(row, element),
        _ => row,
    }
}

/// Finds the parameters that a cell holds, and whether each is inside a box.
struct Needs<'a> {
    parameters: Vec<&'a Ident>,
    whole_box: bool,
    found: Vec<(TypePath, bool)>,
}

impl Visit<'_> for Needs<'_> {
    fn visit_type(&mut self, ty: &Type) {
        const INLINE: &[&str] = &["Option", "Result"];
        const NEED_NOTHING: &[&str] = &["TVar", "WeakTVar", "Arc", "Weak", "PhantomData"];
        const CONTAINERS: &[&str] = &[
            "BTreeMap",
            "BTreeSet",
            "BinaryHeap",
            "Box",
            "Boxed",
            "HashMap",
            "HashSet",
            "LinkedList",
            "Range",
            "RangeInclusive",
            "Vec",
            "VecDeque",
        ];
        let outer = self.whole_box;
        match ty {
            Type::Path(path) => {
                let segments = &path.path.segments;
                let (Some(first), Some(last)) = (segments.first(), segments.last()) else { return };
                let is = |names: &[&str]| names.iter().any(|name| last.ident == name);
                if path.qself.is_none() && self.parameters.contains(&&first.ident) {
                    return self.found.push((path.clone(), outer));
                }
                if is(NEED_NOTHING) || !(outer || is(INLINE) || is(CONTAINERS)) {
                    return;
                }
                self.whole_box |= is(CONTAINERS);
            }
            Type::Array(_) | Type::Slice(_) => self.whole_box = true,
            Type::Tuple(_) | Type::Paren(_) | Type::Group(_) => {}
            _ => return,
        }
        visit::visit_type(self, ty);
        self.whole_box = outer;
    }
}
