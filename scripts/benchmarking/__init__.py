"""The benchmark. `cases` says what is compared; `datasets` and `contenders` say on what and how."""
