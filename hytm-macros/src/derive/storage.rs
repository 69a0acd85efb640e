//! How to store a field that has no option, to judge by the spelling of its type.

use super::ast::{Field, Storage};
use super::bounds::first_argument;
use crate::syntax::{bare_type, ends_in};
use syn::{GenericArgument, Generics, Ident, PathArguments, Type, TypeParamBound, WherePredicate};

/// These are made of cells already.
const COLLECTIONS: &[&str] =
    &["THashMap", "THashSet", "TMap", "TPriorityQueue", "TQueue", "TSet", "TVec"];

pub(super) fn choose(field: &mut Field<'_>, generics: &Generics) {
    if field.storage != Storage::Cell {
        return;
    }
    if matches!(bare_type(&field.ty), Type::Path(ty) if ends_in(&ty.path, COLLECTIONS)) {
        field.storage = Storage::Immutable;
    } else if needs_a_box(&field.ty, generics) {
        let is_option = option_of(&field.ty).is_some();
        field.storage = if is_option { Storage::BoxedOption } else { Storage::Boxed };
    }
}

/// The `T` of `Option<T>`.
pub(super) fn option_of(ty: &Type) -> Option<&Type> {
    let Type::Path(ty) = bare_type(ty) else { return None };
    first_argument(&ty.path).filter(|_| ends_in(&ty.path, &["Option"]))
}

/// Whether a cell would have to hold, as a value, a parameter that is only known to be `TData`.
fn needs_a_box(ty: &Type, generics: &Generics) -> bool {
    match bare_type(ty) {
        Type::Tuple(tuple) => tuple.elems.iter().any(|part| needs_a_box(part, generics)),
        Type::Path(ty) if ends_in(&ty.path, &["Option", "Result"]) => {
            let arguments = ty.path.segments.last().map(|last| &last.arguments);
            matches!(arguments, Some(PathArguments::AngleBracketed(list))
            if list.args.iter().any(|argument| {
                matches!(argument, GenericArgument::Type(part) if needs_a_box(part, generics))
            }))
        }
        Type::Path(ty) => ty.path.get_ident().is_some_and(|name| {
            has_bound(generics, name, "TData") && !has_bound(generics, name, "Value")
        }),
        _ => false,
    }
}

fn has_bound(generics: &Generics, parameter: &Ident, wanted: &str) -> bool {
    let inline =
        generics.type_params().filter(|one| one.ident == *parameter).map(|one| &one.bounds);
    let predicates = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
    let later = predicates.filter_map(|predicate| match predicate {
        WherePredicate::Type(one) => {
            matches!(&one.bounded_ty, Type::Path(ty) if ty.path.is_ident(parameter))
                .then_some(&one.bounds)
        }
        _ => None,
    });
    (inline.chain(later).flatten())
        .any(|bound| matches!(bound, TypeParamBound::Trait(one) if ends_in(&one.path, &[wanted])))
}
