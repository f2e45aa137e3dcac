fn main() {
    shop::cli::run(std::env::args_os());
}
