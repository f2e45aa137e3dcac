//! Takes the locks of `serial_test` outside the capture.
//!
//! A test that waited for a lock inside its capture would see what the holder does, and the wait
//! would count towards its `timeout`. So the lock's attribute is left to expand, and its keys are
//! then moved from the call that it generated to a new call around ours.
//!
//! The parent of an isolated test therefore holds the locks. A file lock works across processes, so
//! the child must not take it again.

use super::{RSTEST_TIME_OUT, name_of};
use crate::function::Function;
use crate::tokens::{has_word, is_punct, mentions, with_content};
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Attribute, LitStr, Path};

/// The names that ntest and rstest generate for a time-out, which moves the body to another thread.
const TIME_OUTS: [&str; 2] = ["ntest_callback", RSTEST_TIME_OUT];

pub(super) const LOCKS: [&str; 4] = ["serial", "parallel", "file_serial", "file_parallel"];

pub(crate) fn is_lock(attr: &Attribute) -> bool {
    LOCKS.contains(&name_of(attr).as_str())
}

pub(super) fn has_lock_call(body: &TokenStream) -> bool {
    has_word(body, &|word| {
        word.contains("_serial_core") || word.contains("_parallel_core")
    })
}

/// Moves `serial_test`'s attributes last if the test has parameters, is async or has a time-out. If
/// expanded earlier, they would drop the parameters, need a `Send` future, or wait under the
/// time-out.
pub(crate) fn postpone(function: &mut Function) {
    let has_time_out = function.attrs.iter().any(|attr| name_of(attr) == "timeout");
    if has_time_out || function.sig.asyncness.is_some() || !function.sig.inputs.is_empty() {
        function.attrs.sort_by_key(is_lock);
    }
}

/// One call that takes a lock, such as `serial_test::local_serial_core(vec!["a"], None, || ..)`.
struct Lock {
    /// The path of the lock function's `_with_return` variant, which returns its closure's
    /// `Result`.
    function: TokenStream,
    /// The lock call's first argument, which names the locks: `vec!["a"]` for `#[serial(a)]`.
    list: TokenStream,
    /// The call's arguments between the list of keys and the closure, each preceded by a comma.
    arguments: TokenStream,
    keys: Vec<String>,
    is_file: bool,
    /// Whether the lock call stays in the body, because a time-out macro runs the body on another
    /// thread, where it may take the lock again. The parent of an isolated test then also takes the
    /// lock.
    stays: bool,
}

/// The `serial_test` locks of one test, outermost first.
#[derive(Default)]
pub(crate) struct Locks(Vec<Lock>);

impl Locks {
    pub(crate) fn lift_from(body: &mut TokenStream) -> Self {
        let mut locks = Self::default();
        if has_lock_call(body) {
            *body = locks.lift(body.clone(), false, mentions(body, &TIME_OUTS));
        }
        locks
    }

    fn lift(&mut self, tokens: TokenStream, stays: bool, nested_stays: bool) -> TokenStream {
        let mut tokens: Vec<TokenTree> = tokens.into_iter().collect();
        for position in 0..tokens.len() {
            let TokenTree::Group(group) = &tokens[position] else {
                continue;
            };
            let mut content: Vec<TokenTree> = group.stream().into_iter().collect();
            let group = group.clone();
            if let Some((function, is_file)) = lock_function(&tokens[..position])
                && let Some(first_comma) = content.iter().position(|token| is_punct(token, ','))
                && let Some(last_comma) = content.iter().rposition(|token| is_punct(token, ','))
            {
                // A file lock is always moved out of the body, because the body could not take it
                // again on any thread.
                let stays = stays && !is_file;
                self.0.push(Lock {
                    function,
                    list: content[..first_comma].iter().cloned().collect(),
                    arguments: content[first_comma..last_comma].iter().cloned().collect(),
                    keys: keys(&content),
                    is_file,
                    stays,
                });
                if let ([_vec, _bang, TokenTree::Group(keys), ..], false) = (&mut *content, stays) {
                    *keys = Group::new(Delimiter::Bracket, TokenStream::new());
                }
                // The call left in the body now has no keys, which `fs_serial_core` refuses.
                // `local_serial_core` accepts that, and takes the same arguments.
                if let TokenTree::Ident(name) = &mut tokens[position - 1]
                    && name == "fs_serial_core"
                {
                    *name = Ident::new("local_serial_core", name.span());
                }
            }
            let content = self.lift(content.into_iter().collect(), nested_stays, nested_stays);
            tokens[position] = with_content(&group, content);
        }
        tokens.into_iter().collect()
    }

    /// Makes the locks whose keys `is_last` accepts the last to be taken. All tests need the same
    /// order, because two tests that take two locks in opposite orders can deadlock.
    pub(crate) fn take_last(&mut self, is_last: impl Fn(&[String]) -> bool) {
        self.0.sort_by_key(|lock| is_last(&lock.keys));
    }

    /// Wraps `test` in the locks that were moved out of it. `path` is the expression for its path.
    pub(crate) fn around(
        &self,
        runtime: &Path,
        path: &TokenStream,
        test: TokenStream,
    ) -> TokenStream {
        let lifted = self.0.iter().filter(|lock| !lock.stays);
        lifted.rfold(test, |code, lock| {
            let list = &lock.list;
            if !lock.is_file {
                return lock.holding(list, &code);
            }
            let is_held = quote!(#runtime::__private::parent_holds_file_locks(#path));
            let unless_held = quote!(if #is_held { ::std::vec::Vec::new() } else { #list });
            lock.holding(&unless_held, &code)
        })
    }

    /// Returns the `parent_lock` field of `Test`, if any lock call stays in the body. The parent
    /// process of an isolated test uses that field to take the same locks.
    pub(crate) fn for_parent(&self, runtime: &Path) -> Option<TokenStream> {
        let supervise = quote!(#runtime::__private::supervise_locked());
        let stayed = self.0.iter().filter(|lock| lock.stays);
        let supervise = stayed.rfold(supervise, |code, lock| lock.holding(&lock.list, &code));
        let is_needed = self.0.iter().any(|lock| lock.stays);
        is_needed.then(|| quote!(parent_lock: ::core::option::Option::Some(|| #supervise)))
    }
}

impl Lock {
    fn holding(&self, list: &TokenStream, code: &TokenStream) -> TokenStream {
        let (function, arguments) = (&self.function, &self.arguments);
        // The lock function's closure must return `Result<(), E>`, so the value of `code` is
        // wrapped in `Err` and unwrapped outside.
        quote! {
            #function(#list #arguments, || ::core::result::Result::<(), _>::Err(#code)).unwrap_err()
        }
    }
}

/// If `tokens` end in the path of a `serial_test` lock function, returns the path of its
/// `_with_return` variant, and whether it takes a file lock.
fn lock_function(tokens: &[TokenTree]) -> Option<(TokenStream, bool)> {
    let [before @ .., TokenTree::Ident(name)] = tokens else {
        return None;
    };
    let name = name.to_string();
    let (scope @ ("local" | "fs"), kind) = name.split_once('_')? else {
        return None;
    };
    let kind = kind
        .trim_start_matches("async_")
        .trim_end_matches("_with_return");
    let function: Ident = matches!(kind, "serial_core" | "parallel_core")
        .then(|| format_ident!("{scope}_{kind}_with_return"))?;
    let home = before
        .rsplit(|token| !matches!(token, TokenTree::Ident(_)) && !is_punct(token, ':'))
        .next()?;
    Some((quote!(#(#home)* #function), scope == "fs"))
}

/// Returns the keys in the first argument, `vec!["a", "b"]`. The unnamed lock is `""`.
fn keys(arguments: &[TokenTree]) -> Vec<String> {
    let [_vec, _bang, TokenTree::Group(list), ..] = arguments else {
        return Vec::new();
    };
    let names = list.stream().into_iter();
    names
        .filter_map(|name| Some(syn::parse2::<LitStr>(name.into()).ok()?.value()))
        .collect()
}
