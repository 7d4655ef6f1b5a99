"""Many runs: a study is expanded into runs, which are checked, solved by workers and kept in one folder."""
