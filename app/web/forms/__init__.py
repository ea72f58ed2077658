"""The dashboard's forms: their controls, how what was typed is read, and what is asked before it is sent."""
