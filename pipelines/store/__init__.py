"""The workspace: its database, its Parquet files and its queue of jobs."""
