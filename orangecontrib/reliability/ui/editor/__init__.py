"""The one editor of block diagrams, fault trees and Petri nets."""
