"""Data that arrives by itself: from Data Miner, from PI Web API and from watched folders.

`setup` says what is set up, and `job.fetch` gets what a period lacks. Every reply is read by the
same readers as a file, and stored as an ordinary import.
"""
