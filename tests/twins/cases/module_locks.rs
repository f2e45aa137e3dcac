//! A lock on a module, which passes over the tests that have only our attribute.

use crate::probe::{meet, use_alone};
use serial_test::{file_serial, parallel, serial};

#[serial]
mod unnamed {
    use super::*;

    #[ours_or_test]
    fn without_test() {
        ran();
        use_alone("unnamed");
    }

    #[ours]
    #[test]
    fn with_test() {
        ran();
        use_alone("unnamed");
    }

    #[ours]
    #[tokio::test]
    async fn with_tokio() {
        ran();
        use_alone("unnamed");
    }

    #[ours_or_test]
    #[ntest::timeout(60000)]
    fn with_a_time_out() {
        ran();
        use_alone("unnamed");
    }

    #[ours_or_test]
    #[serial]
    fn with_the_same_lock() {
        ran();
        use_alone("unnamed");
    }
}

#[parallel(shared)]
mod shared {
    use super::*;

    #[ours_or_test]
    fn one() {
        ran();
        meet("one", "two");
    }

    #[ours_or_test]
    fn two() {
        ran();
        meet("two", "one");
    }
}

#[serial(outer)]
mod own_locks {
    use super::*;

    #[ours_or_test]
    #[serial(one)]
    fn one() {
        ran();
        use_alone("outer");
    }

    #[ours_or_test]
    #[serial(two)]
    fn two() {
        ran();
        use_alone("outer");
    }

    #[ours_or_test]
    #[parallel(three)]
    fn shared() {
        ran();
        use_alone("outer");
    }

    #[ours_or_test]
    #[file_serial(capture_twins_own)]
    fn by_a_file() {
        ran();
        use_alone("outer");
    }
}

/// These deadlock unless all take their two locks in the same order.
#[serial(second)]
mod orders {
    use super::*;

    #[ours_or_test]
    #[serial(first)]
    fn above() {
        ran();
        use_alone("second");
    }

    #[serial(first)]
    #[ours_or_test]
    fn below() {
        ran();
        use_alone("second");
    }

    #[ours_or_test]
    fn only_the_modules() {
        ran();
        use_alone("second");
    }

    #[ours]
    #[test]
    #[serial(first)]
    fn with_test() {
        ran();
        use_alone("second");
    }
}

#[cfg_attr(test, serial(conditional))]
mod conditional {
    use super::*;

    #[ours_or_test]
    fn one() {
        ran();
        use_alone("conditional");
    }

    #[ours_or_test]
    fn two() {
        ran();
        use_alone("conditional");
    }
}

#[file_serial(capture_twins_module)]
mod by_a_file {
    use super::*;

    #[ours_or_test]
    fn without_test() {
        ran();
        use_alone("file");
    }

    #[ours]
    #[test]
    fn with_test() {
        ran();
        use_alone("file");
    }

    #[ours_or_test]
    #[serial(own)]
    fn with_its_own() {
        ran();
        use_alone("file");
    }
}

#[ours]
#[serial(above)]
mod with_ours_above {
    use super::*;

    #[test]
    fn one() {
        ran();
        use_alone("above");
    }

    #[test]
    fn two() {
        ran();
        use_alone("above");
    }
}

#[serial(below)]
#[ours]
mod with_ours_below {
    use super::*;

    #[test]
    fn one() {
        ran();
        use_alone("below");
    }

    #[test]
    fn two() {
        ran();
        use_alone("below");
    }
}
