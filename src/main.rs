fn main() -> std::process::ExitCode {
    xcerpt::command_main()
}
