"""What a study is: line, trains, rules and equipment, as frozen types. No file is opened here."""
