//! The unordered checks find a pairing whenever one exists.

use capture_runtime::{DisplayMode, LogCapture, Matcher, capture_logs};
use fastrand::Rng;
use std::panic::{AssertUnwindSafe, catch_unwind};

fn brute_force(wanted: &[char], messages: &[String], in_order: bool) -> bool {
    let Some((first, rest)) = wanted.split_first() else {
        return true;
    };
    (0..messages.len()).any(|position| {
        let others = if in_order {
            messages[position + 1..].to_vec()
        } else {
            [&messages[..position], &messages[position + 1..]].concat()
        };
        messages[position].contains(*first) && brute_force(rest, &others, in_order)
    })
}

#[capture_logs(isolate, display = Never)]
fn all_four_checks_agree_with_brute_force(logs: &LogCapture) {
    std::panic::set_hook(Box::new(|_| ()));
    let mut verdicts = [0; 2];
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        // Each message has several letters, so the matchers overlap.
        let messages: Vec<String> = (0..rng.usize(1..7))
            .map(|_| "abcd".chars().filter(|_| rng.bool()).collect())
            .collect();
        let wanted: Vec<char> = (0..messages.len() - rng.usize(..messages.len().min(2)))
            .map(|_| rng.char('a'..='d'))
            .collect();
        logs.clear();
        messages.iter().for_each(|message| log::info!("{message}"));

        let matchers = || wanted.iter().map(char::to_string);
        let passes = |check: &dyn Fn()| catch_unwind(AssertUnwindSafe(check)).is_ok();
        let found = [
            passes(&|| logs.check_present_unordered(matchers())),
            passes(&|| logs.check_unordered(matchers())),
            passes(&|| logs.check_present(matchers())),
            passes(&|| logs.check(matchers())),
        ];
        let [unordered, ordered] =
            [false, true].map(|in_order| brute_force(&wanted, &messages, in_order));
        let is_all = wanted.len() == messages.len();
        if found != [unordered, unordered && is_all, ordered, ordered && is_all] {
            drop(std::panic::take_hook());
            panic!("seed {seed}: {found:?} for {wanted:?} in {messages:?}");
        }
        verdicts[usize::from(unordered)] += 1;
    }
    assert!(verdicts[0] > 100 && verdicts[1] > 100, "{verdicts:?}");
}

#[test]
fn a_thousand_matchers_pair_with_ten_thousand_records() {
    let logs = LogCapture::builder().display(DisplayMode::Never).start();
    (0..10_000).for_each(|number| log::info!("request {number} served"));
    // The broad ones come first and take the very records that the narrow ones need.
    let narrow = (0..500).map(|number| Matcher::from(format!("request {} ", number * 20)));
    logs.check_present_unordered(std::iter::repeat_n(Matcher::info(), 500).chain(narrow));
}
