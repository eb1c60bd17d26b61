; What installing and uninstalling share.

!define APPS_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\maintopt"
!define ADDIN "$APPDATA\Microsoft\Excel\XLSTART\maintopt.xlam"
!define MENU "$SMPROGRAMS\maintopt"
!define LOG "$TEMP\maintopt-setup.log"
; Only these three folders are ever removed whole, so no choice of $INSTDIR endangers a user's files.
!define LIVE "$INSTDIR\${RUNTIME}"
!define NEW "${LIVE}.new"
!define OLD "${LIVE}.old"
!define COMMAND "$INSTDIR\bin\maintopt.exe"
!define UNINSTALLER "$INSTDIR\uninstall-maintopt.exe"

; Exit statuses. NSIS itself gives 1 when the user cancels.
!define FAILED 2
!define IN_USE 3

!define SHARING_VIOLATION 32
!define ALREADY_EXISTS 183

Var Message ; for Tell; after a Python step, what it had to say
Var Outcome ; of the last Python step or move: 0 if it went well
Var Held    ; a file that another program has open

!macro Stop status text
  StrCpy $Message "${text}"
  Call ${UN}Tell
  MessageBox MB_OK|MB_ICONSTOP "$Message" /SD IDOK
  SetErrorLevel ${status}
  Abort
!macroend

; Runs a step of maintopt_addin.windows.setup in the Python of a folder.
!macro Python folder step
  InitPluginsDir
  Delete "$PLUGINSDIR\report.txt"
  nsExec::Exec '"${folder}\python.exe" -m maintopt_addin.windows.setup ${step} "$PLUGINSDIR\report.txt"'
  Pop $Outcome
  StrCpy $Message ""
  ClearErrors
  FileOpen $0 "$PLUGINSDIR\report.txt" r
  ${IfNot} ${Errors}
    FileReadUTF16LE $0 $Message
    FileClose $0
  ${ElseIf} $Outcome != 0
    StrCpy $Message "Its Python did not run (status $Outcome). A virus scanner or a company policy may forbid programs in $INSTDIR."
  ${EndIf}
!macroend

; A virus scanner holds new files for a moment, so this is patient.
!macro Move from to
  ${For} $0 1 20
    ClearErrors
    Rename "${from}" "${to}"
    StrCpy $Outcome 0
    ${IfNotThen} ${Errors} ${|} ${Break} ${|}
    StrCpy $Outcome 1
    Sleep 500
  ${Next}
!macroend

!macro NoteIfHeld path
  StrCpy $2 "${path}"
  ; To write, sharing with no one, a file that must exist.
  System::Call 'kernel32::CreateFileW(w r2, i 0x40000000, i 0, p 0, i 3, i 0, p 0) p .r3 ?e'
  Pop $4
  ${If} $3 P<> -1
    System::Call 'kernel32::CloseHandle(p r3)'
  ${ElseIf} $4 = ${SHARING_VIOLATION}
    StrCpy $Held $2
  ${EndIf}
!macroend

!macro NoteIfAnyHeld pattern
  FindFirst $0 $1 "${LIVE}\${pattern}"
  ${DoWhile} $1 != ""
    !insertmacro NoteIfHeld "${LIVE}\$1"
    FindNext $0 $1
  ${Loop}
  FindClose $0
!macroend

; NSIS wants each function twice: the uninstaller's are named "un.".
!macro SharedFunctions
  ; A silent run shows no window, so $Message also goes to the log and to standard error.
  Function ${UN}Tell
    DetailPrint "$Message"
    FileOpen $0 "${LOG}" w
    FileWriteUTF16LE /BOM $0 "$Message$\r$\n"
    FileClose $0
    System::Call 'kernel32::GetStdHandle(i -12) p .r0'
    ${If} $0 P= 0
      System::Call 'kernel32::AttachConsole(i -1)'
      System::Call 'kernel32::GetStdHandle(i -12) p .r0'
    ${EndIf}
    FileWrite $0 "$Message$\r$\n"
  FunctionEnd

  Function ${UN}RunAlone
    System::Call 'kernel32::CreateMutexW(p 0, i 0, w "maintopt-setup") p ?e'
    Pop $0
    ${If} $0 = ${ALREADY_EXISTS}
      !insertmacro Stop ${IN_USE} "Another maintopt setup is running. Let it finish first."
    ${EndIf}
    Delete "${LOG}"
  FunctionEnd

  Function ${UN}RequireClosed
    again:
    StrCpy $Held ""
    !insertmacro NoteIfAnyHeld "*.dll"
    !insertmacro NoteIfAnyHeld "*.exe"
    !insertmacro NoteIfHeld "${COMMAND}"
    !insertmacro NoteIfHeld "${ADDIN}"
    ${If} $Held != ""
      StrCpy $Message "maintopt is in use. Close Excel, LibreOffice and any maintopt command, then try again. Nothing was changed.$\r$\n$\r$\nOpen file: $Held"
      MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "$Message" /SD IDCANCEL IDRETRY again
      Call ${UN}Tell
      SetErrorLevel ${IN_USE}
      Abort
    ${EndIf}
  FunctionEnd

  Function ${UN}RemoveShortcuts
    Delete "${MENU}\New workbook - *.lnk"
    Delete "${MENU}\Check maintopt*.lnk"
    RMDir "${MENU}"
  FunctionEnd

  ; What lies beside the runtime. A folder stays if the user keeps anything in it.
  Function ${UN}RemoveOuterFiles
    Delete "${COMMAND}"
    Delete "${UNINSTALLER}"
    RMDir "$INSTDIR\bin"
    SetOutPath "$TEMP"
    RMDir "$INSTDIR"
  FunctionEnd

  ; So that new terminals get the new PATH.
  Function ${UN}AnnouncePath
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
  FunctionEnd
!macroend
