//! Makes many tests out of a few.

/// Ten modules, each with the given items.
macro_rules! ten {
    ($items:tt) => {
        mod m0 $items
        mod m1 $items
        mod m2 $items
        mod m3 $items
        mod m4 $items
        mod m5 $items
        mod m6 $items
        mod m7 $items
        mod m8 $items
        mod m9 $items
    };
}
