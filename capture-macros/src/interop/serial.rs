//! Takes the locks of `serial_test` outside the capture.
//!
//! A test that waited for one inside its capture would see what the holder does, and the wait would
//! count towards its `timeout`. So the attribute is left to expand, and its keys are then moved from
//! the call that it has made to one around ours.
//!
//! The parent of an isolated test therefore holds them. A file lock works across processes, so the
//! child must not take it again.

use super::{RSTEST_TIME_OUT, name_of};
use crate::function::Function;
use crate::tokens::{has_word, is_punct, mentions, with_content};
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Attribute, LitStr, Path};

/// What ntest and rstest make of a time-out, for which they move the body to another thread.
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

/// Puts the locks last where they would drop parameters, need a `Send` future, or be waited for
/// under a time-out.
pub(crate) fn postpone(function: &mut Function) {
    let has_time_out = function.attrs.iter().any(|attr| name_of(attr) == "timeout");
    if has_time_out || function.sig.asyncness.is_some() || !function.sig.inputs.is_empty() {
        function.attrs.sort_by_key(is_lock);
    }
}

/// One call, such as `serial_test::local_serial_core(vec!["a"], None, || ..)`.
struct Lock {
    /// The variant of the function that passes a `Result` through.
    function: TokenStream,
    /// The first argument, which is the list of keys.
    list: TokenStream,
    /// The arguments between that list and the code to run, each after a comma.
    arguments: TokenStream,
    keys: Vec<String>,
    is_file: bool,
    /// The body holds it on another thread, where it may take it again. So it keeps its keys, and
    /// only the parent of an isolated test takes them too.
    stays: bool,
}

/// Those of one test, outermost first.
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
                // The holder of a file lock cannot take it again, on any thread.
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
                // This function alone refuses an empty list. Its twin takes the same arguments.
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

    /// Tests that take two locks in different orders would deadlock.
    pub(crate) fn take_last(&mut self, is_last: impl Fn(&[String]) -> bool) {
        self.0.sort_by_key(|lock| is_last(&lock.keys));
    }

    /// `path` is the expression for the test's path.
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

    /// The call that hands the locks that have stayed to the runtime.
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
        // Only as an error can a value of any type come back.
        quote! {
            #function(#list #arguments, || ::core::result::Result::<(), _>::Err(#code)).unwrap_err()
        }
    }
}

/// If `tokens` end in the path of a function that takes a lock, returns its variant for a `Result`,
/// and whether the lock is a file.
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

/// The names in the first argument, `vec!["a", "b"]`. The unnamed lock is `""`.
fn keys(arguments: &[TokenTree]) -> Vec<String> {
    let [_vec, _bang, TokenTree::Group(list), ..] = arguments else {
        return Vec::new();
    };
    let names = list.stream().into_iter();
    names
        .filter_map(|name| Some(syn::parse2::<LitStr>(name.into()).ok()?.value()))
        .collect()
}
