"""The only network code: Data Miner, PI Web API and mail, and the secrets that they need.

Nothing here knows a workspace. Each library is imported where it is first used, so none of them
slows start-up.
"""
