' Written by maintopt install --libreoffice, which replaces any change made here.
Option Explicit

' File URLs. MAINTOPT_PYTHON is empty if LibreOffice carries a Python of its own.
Const MAINTOPT_PYTHON = "{python}"
Const MAINTOPT_LAUNCHER = "{launcher}"
Const MAINTOPT_BRIDGE = "{bridge}"
Const MAINTOPT_FUNCTIONS = "{functions}"
Const MAINTOPT_FORMULA_CELLS = 16
Const MAINTOPT_WAIT_MS = 5000

Global MaintoptProvider As Object
Global MaintoptLink As Object
Global MaintoptBridge As Object
Global MaintoptFailedAt As Double
Global MaintoptIsBusy As Boolean

' ---- Reaching the bridge

Function MaintoptScript()
    If MAINTOPT_PYTHON <> "" Then
        If IsNull(MaintoptLink) Then MaintoptLink = MaintoptLaunch()
        MaintoptScript = MaintoptLink.getInstance("bridge")
        Exit Function
    End If
    If IsNull(MaintoptProvider) Then
        MaintoptProvider = CreateUnoService( _
            "com.sun.star.script.provider.MasterScriptProviderFactory").createScriptProvider("")
    End If
    MaintoptScript = MaintoptProvider.getScript( _
        "vnd.sun.star.script:" & MAINTOPT_BRIDGE & "$ask?language=Python&location=user")
End Function

' launcher.py says why a distribution's LibreOffice must not load its own Python.
Function MaintoptLaunch()
    Dim reply, bridge As String, pipe As String, file As Integer, connection, started As Double
    reply = CreateUnoService("com.sun.star.io.TempFile")
    bridge = CreateUnoService("com.sun.star.util.PathSubstitution") _
        .substituteVariables("$(user)/Scripts/python/" & MAINTOPT_BRIDGE, True)
    Shell(MAINTOPT_PYTHON, 0, "-I" & MaintoptArgument(MAINTOPT_LAUNCHER) _
        & MaintoptArgument(bridge) & MaintoptArgument(reply.Uri), True)
    file = FreeFile
    Open reply.Uri For Input As #file
    If Not EOF(file) Then Line Input #file, pipe
    Close #file
    started = GetSystemTicks()
    Do While pipe <> "" And IsEmpty(connection) And MaintoptIsRecent(started)
        connection = MaintoptConnection(pipe)
    Loop
    If IsEmpty(connection) Then Error 48
    MaintoptLaunch = CreateUnoService("com.sun.star.bridge.BridgeFactory") _
        .createBridge("", "urp", connection, Nothing)
End Function

Function MaintoptArgument(url As String) As String
    MaintoptArgument = " """ & ConvertFromURL(url) & """"
End Function

Function MaintoptConnection(pipe As String)
    On Error GoTo NotListeningYet
    MaintoptConnection = CreateUnoService("com.sun.star.connection.Connector").connect(pipe)
NotListeningYet:
End Function

Function MaintoptIsRecent(ticks As Double) As Boolean
    MaintoptIsRecent = ticks <> 0 And Abs(GetSystemTicks() - ticks) < MAINTOPT_WAIT_MS
End Function

' Empty if the bridge fails. A button recalculates cells, and re-entering one script object crashes
' Basic, so only formulas share theirs.
Function MaintoptAsk(request As String, details)
    Dim script As Object
    On Error GoTo Failed
    If request = "call" Then script = MaintoptBridge
    If IsNull(script) Then script = MaintoptScript()
    If request = "call" Then MaintoptBridge = script
    MaintoptAsk = script.invoke(Array(request, details), Array(), Array())
    Exit Function
Failed:
    MaintoptBridge = Nothing
    MaintoptLink = Nothing
    MaintoptAsk = Empty
End Function

' ---- Formulas

' Calc takes a block of results only as a two-dimensional array.
Function MaintoptCall(functionName, given)
    Dim r As Long, c As Long, oneRow, result
    ' A bridge that has died is started again; one that cannot start is not tried for every cell.
    If Not MaintoptIsRecent(MaintoptFailedAt) Then
        result = MaintoptAsk("call", Array(functionName, given))
        If IsEmpty(result) Then result = MaintoptAsk("call", Array(functionName, given))
        If IsEmpty(result) Then MaintoptFailedAt = GetSystemTicks()
    End If
    If IsEmpty(result) Then result = MaintoptNotAvailable()
    If Not IsArray(result) Then
        MaintoptCall = result
        Exit Function
    End If
    Dim block(UBound(result), UBound(result(0)))
    For r = 0 To UBound(result)
        oneRow = result(r)
        For c = 0 To UBound(oneRow)
            block(r, c) = oneRow(c)
        Next c
    Next r
    MaintoptCall = block
End Function

' #N/A. Calc reads an error code out of a NaN's low bits; what CVErr gives is mere text to it.
Function MaintoptNotAvailable() As Double
    Dim bytes, reader
    bytes = CreateUnoService("com.sun.star.io.Pipe")
    bytes.writeBytes(Array(127, -8, 0, 0, 0, 0, 127, -1))
    reader = CreateUnoService("com.sun.star.io.DataInputStream")
    reader.setInputStream(bytes)
    MaintoptNotAvailable = reader.readDouble()
End Function

' ---- Buttons

Function MaintoptPress(button)
    Dim book, message
    book = ThisComponent
    If Not MaintoptIsSpreadsheet(book) Then
        message = "Open a spreadsheet first."
    ElseIf button = "Repair" Then
        message = MaintoptMend(book)
    ElseIf MaintoptIsBusy Then
        message = "maintopt is still at work; wait for it, or press Cancel."
    Else
        MaintoptIsBusy = True
        message = MaintoptAsk("press", Array(button, book, GetProcessServiceManager()))
        MaintoptIsBusy = False
    End If
    If IsEmpty(message) Then message = "maintopt's Python did not start, or has stopped; run maintopt doctor."
    MaintoptPress = message
End Function

Function MaintoptIsSpreadsheet(book) As Boolean
    MaintoptIsSpreadsheet = HasUnoInterfaces(book, "com.sun.star.sheet.XSpreadsheetDocument")
End Function

' ---- Calls as Excel saves them: [1]!MTGO(...), _xludf.MTGO(...), 'C:\maintopt.xlam'!MTGO(...)

Sub MaintoptOnOpen(opening)
    Dim book, wasModified As Boolean
    On Error Resume Next  ' nothing here may keep a document from opening
    book = opening.Source
    If Not MaintoptIsSpreadsheet(book) Then Exit Sub
    If Not (LCase(book.URL) Like "*.xl*") Then Exit Sub
    wasModified = book.isModified()
    book.UndoManager.lock()
    book.IsChangeReadOnlyEnabled = True
    MaintoptMend(book)
    book.IsChangeReadOnlyEnabled = False
    book.UndoManager.unlock()
    If Not wasModified And book.isModified() Then book.setModified(False)
End Sub

Function MaintoptMend(book) As String
    Dim pattern As String, sheet, found, cell, mended As Long, trouble As String
    pattern = MaintoptPrefixPattern(book)
    mended = MaintoptMendNames(book.NamedRanges, pattern)
    For Each sheet In book.Sheets
        mended = mended + MaintoptMendNames(sheet.NamedRanges, pattern)
        found = MaintoptFormulasWith(sheet, pattern)
        If Not IsNull(found) Then
            For Each cell In found.Cells
                If MaintoptMendCell(cell, pattern) Then mended = mended + 1
            Next
            If Not IsNull(MaintoptFormulasWith(sheet, pattern)) Then trouble = trouble & Chr(10) _
                & sheet.Name & " is protected or read-only; allow changes, then press Repair."
        End If
    Next
    MaintoptMend = "Formulas mended: " & mended & "." & trouble
    If mended = 0 And trouble = "" Then MaintoptMend = "No maintopt formula needs repair."
End Function

Function MaintoptFormulasWith(sheet, pattern As String) As Object
    Dim cells, search
    cells = sheet.queryContentCells(MAINTOPT_FORMULA_CELLS)
    If cells.Count = 0 Then Exit Function
    search = cells.createSearchDescriptor()
    search.SearchRegularExpression = True
    search.SearchString = pattern
    MaintoptFormulasWith = cells.findAll(search)
End Function

' Calc's own Replace spoils an array formula.
Function MaintoptMendCell(cell, pattern As String) As Boolean
    Dim before As String, bare As String, block
    before = cell.Formula
    bare = MaintoptWithout(before, pattern)
    If bare = before Then Exit Function
    If cell.ArrayFormula = "" Then
        cell.Formula = bare
    Else
        block = cell.Spreadsheet.createCursorByRange(cell)
        block.collapseToCurrentArray()
        block.ArrayFormula = Mid(bare, 2, Len(bare) - 2)  ' without its braces
    End If
    MaintoptMendCell = cell.Formula <> before
End Function

Function MaintoptMendNames(names, pattern As String) As Long
    Dim i As Long, defined, bare As String
    For i = 0 To names.Count - 1
        defined = names.getByIndex(i)
        bare = defined.Content
        If InStr(bare, "(") Then bare = MaintoptWithout(bare, pattern)
        If bare <> defined.Content Then
            defined.Content = bare
            MaintoptMendNames = MaintoptMendNames + 1
        End If
    Next i
End Function

Function MaintoptWithout(formula As String, pattern As String) As String
    Static functions As Object
    If IsNull(functions) Then functions = CreateUnoService("com.sun.star.sheet.FunctionAccess")
    MaintoptWithout = functions.callFunction("REGEX", Array(formula, pattern, "", "g"))
End Function

' Matches what stands before one of our functions, outside quoted text. A link to somebody else's
' macros does not count: their MTBF need not be ours.
Function MaintoptPrefixPattern(book) As String
    Dim links, i As Long, link As String, foreign As String, owner As String
    links = book.ExternalDocLinks.ElementNames
    For i = 0 To UBound(links)
        link = LCase(links(i))
        If (link Like "*.xla*" Or link Like "*.xls[mb]") And Not (link Like "*maintopt.xlam") Then
            foreign = foreign & "(?!" & (i + 1) & "\])"
        End If
    Next i
    owner = "(?:\[" & foreign & "\d+\]|'(?:(?:[^']|'')*[\\/])?maintopt\.xlam'|maintopt\.xlam)!"
    MaintoptPrefixPattern = "(?i)(?<![\w.!])(?:" & owner & "(?:_xludf\.)?|_xludf\.|_xll\.)" _
        & "(?=(?:" & MAINTOPT_FUNCTIONS & ")\((?:[^""]*+""[^""]*+"")*+[^""]*+$)"
End Function
