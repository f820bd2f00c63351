"""Diagrams, trees and nets as the user draws them: stored, checked, laid out and exchanged."""
