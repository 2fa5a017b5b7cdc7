"""XDF, the format of the Lab Streaming Layer (github.com/sccn/xdf)."""
